package gate

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// How many functions an example has of a stack. An allocation needs more, to reach past a driver's wrappers.
const (
	crashDepth = 2
	ownerDepth = 3
)

// example describes a report in the kernel's own words. A bucket's id changes with the
// rules and with an assertion's line, and then the example finds the bucket again.
type example struct {
	Title string `toml:"title"`
	// Crash, Alloc and Free are the first functions of those stacks, innermost first, with blanks between.
	Crash string `toml:"crash,omitempty"`
	Alloc string `toml:"alloc,omitempty"`
	Free  string `toml:"free,omitempty"`
	// About is the variable, the locks or their taker, or the start of the message.
	About string `toml:"about,omitempty"`
	// File, Line and Code are those of an assertion. Code is its offset and its function's size, as in "0x58/0x68".
	File string `toml:"file,omitempty"`
	Line int    `toml:"line,omitempty"`
	Code string `toml:"code,omitempty"`
}

func exampleOf(report *parser.Report) example {
	x := example{
		Title: report.Title,
		Crash: crashOf(report),
		Alloc: topOf(allocationOf(report), ownerDepth),
		Free:  topOf(report.Stack(parser.RoleFree), ownerDepth),
		About: subjectOf(report),
	}
	if report.Assertion != nil {
		x.File, x.Line, x.Code = path.Base(report.Assertion.File), report.Assertion.Line, codeOf(report)
	}
	// TOML is UTF-8, and a log need not be.
	for _, text := range []*string{&x.Title, &x.Crash, &x.Alloc, &x.Free, &x.About, &x.File} {
		*text = strings.ToValidUTF8(*text, "?")
	}
	return x
}

// allocationOf returns the stack that made the report's object, or KMSAN's value.
func allocationOf(report *parser.Report) *parser.Stack {
	return cmp.Or(report.Stack(parser.RoleAlloc), report.Stack(parser.RoleOrigin))
}

func codeOf(report *parser.Report) string {
	frames := printedFrames(report.Stack(parser.RoleCrash))
	at := slices.IndexFunc(frames, isOrdinary)
	if at < 0 || !frames[at].Size.Known {
		return ""
	}
	return fmt.Sprintf("%#x/%#x", frames[at].Offset.Value, frames[at].Size.Value)
}

func (x example) hasCodeOf(s *sighting) bool { return x.Code != "" && x.Code == s.example.Code }

// isOtherAssertion reports whether two examples cannot be one assertion whose line has moved.
// In a function whose size is the same, it would still be at its offset.
func (x example) isOtherAssertion(other example) bool {
	_, size, _ := strings.Cut(x.Code, "/")
	_, otherSize, _ := strings.Cut(other.Code, "/")
	return x.File != other.File || (x.Line != other.Line && size == otherSize && x.Code != other.Code)
}

// subjectOf returns what tells two bugs with the same stacks apart.
func subjectOf(report *parser.Report) string {
	switch {
	case report.Origin != nil:
		return report.Origin.Variable
	case report.Object != nil:
		return report.Object.Name
	case report.Assertion != nil:
		hasDigit := func(word string) bool { return strings.ContainsAny(word, "0123456789") }
		words := slices.DeleteFunc(strings.Fields(report.Message), hasDigit)
		return strings.Join(words[:min(len(words), 3)], " ")
	case linux.Bug(report.Bug).IsSleepInAtomic() && report.Tool != parser.ToolLockdep:
		// A task that has leaked a lock is caught wherever it sleeps next, so the taker tells the bugs apart.
		for _, lock := range slices.Backward(report.Locks) {
			if lock.State == parser.LockHeld && !lock.Inferred {
				return parser.CanonicalName(lock.At.Func)
			}
		}
	case report.Tool == parser.ToolLockdep:
		var wanted []string
		for _, lock := range report.Locks {
			if name, _, _ := strings.Cut(lock.Name, "#"); lock.State == parser.LockAcquiring {
				wanted = append(wanted, name)
			}
		}
		return strings.Join(slices.Compact(wanted), " ")
	}
	return ""
}

// printedFrames leaves out inlined calls, so that an example is the same with and without debug files.
func printedFrames(stack *parser.Stack) []parser.Frame {
	if stack == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(stack.Frames), func(frame parser.Frame) bool {
		return frame.Inline || frame.Unreliable || frame.Func == ""
	})
}

// wordFor returns a frame's function without blanks, which Rust's names may have.
func wordFor(frame parser.Frame) string {
	return strings.ReplaceAll(parser.CanonicalName(frame.Func), " ", "_")
}

// isOrdinary goes by the name and the module alone, which a log shows even without debug files.
func isOrdinary(frame parser.Frame) bool {
	frame.File = ""
	return frame.Class() == parser.FuncOrdinary
}

func topOf(stack *parser.Stack, depth int) string {
	var names []string
	for _, frame := range printedFrames(stack) {
		if len(names) < depth && isOrdinary(frame) {
			names = append(names, wordFor(frame))
		}
	}
	return strings.Join(names, " ")
}

// crashOf returns the top of the crash's stack. All hangs start in the scheduler, and all lockups in the
// watchdog, so the functions above the blamed one do not count toward the depth, nor do those that only wait.
func crashOf(report *parser.Report) string {
	names := strings.Fields(topOf(report.Stack(parser.RoleCrash), math.MaxInt))
	end := max(slices.Index(names, wordFor(parser.Frame{Func: report.Func})), 0)
	for counted := 0; counted < crashDepth && end < len(names); end++ {
		if !linux.OnlyWaits(names[end]) {
			counted++
		}
	}
	return strings.Join(names[:end], " ")
}

// startsWith reports whether a stack starts with these functions, helpers aside.
// One of them may have become a helper since the example was written.
func startsWith(stack *parser.Stack, functions string) bool {
	wanted := strings.Fields(functions)
	for _, frame := range printedFrames(stack) {
		switch {
		case len(wanted) == 0:
			return true
		case wordFor(frame) == wanted[0]:
			wanted = wanted[1:]
		case isOrdinary(frame):
			return false
		}
	}
	return len(wanted) == 0
}

// fits reports whether a sighting is like the example in all but the place of its assertion.
func (x example) fits(s *sighting) bool {
	report := s.first
	sameTitle := x.Title == s.example.Title || slices.Contains(report.AltTitles, x.Title)
	// Other rules may blame another function of the same stack.
	kind, blamed := splitTitle(x.Title)
	otherKind, _ := splitTitle(report.Title)
	sameKind := x.Crash != "" && kind == otherKind && strings.Contains(s.functions, blamed)
	if (!sameTitle && !sameKind) || x.isOtherAssertion(s.example) || x.About != s.example.About {
		return false
	}
	// A stack that was lost says nothing of the one that is here.
	if (x.Alloc == "" && s.example.Alloc != "") || (x.Free == "" && s.example.Free != "") {
		return false
	}
	// An assertion is one bug whoever calls it, but once its line and its code have changed, only the caller tells it.
	crash := x.Crash
	if x.File != "" && (x.Line == s.example.Line || x.hasCodeOf(s)) {
		crash, _, _ = strings.Cut(crash, " ")
	}
	return startsWith(report.Stack(parser.RoleCrash), crash) &&
		startsWith(allocationOf(report), x.Alloc) && startsWith(report.Stack(parser.RoleFree), x.Free)
}

// splitTitle returns what a title says has happened, and the first function that it blames.
func splitTitle(title string) (kind, blamed string) {
	kind, blamed, _ = strings.Cut(title, " in ")
	blamed, _, _ = strings.Cut(blamed, " ")
	return kind, blamed
}
