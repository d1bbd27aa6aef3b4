package assemble

import (
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// Family is a group of related kinds of report, with the lines of their bodies. All but Kinds may be left out.
type Family struct {
	// Tool, End and Traits hold for each of the kinds, unless it has a Tool or an End of its own.
	Tool   splat.Tool
	End    Ending
	Traits Trait
	Kinds  []Kind
	// Body is the lines below the header. They are known in reports of every family, since the
	// kernel shares its printing code: a hung task lists its locks as lockdep does.
	Body []BodyLine
	// Preludes are the starts of lines that come before a header and say why, as "list_del corruption" does.
	Preludes []string
	// Replies are the starts of lines with which another CPU adds its stack to a report that ends [WhenIdle].
	Replies []string
	// Placeholders are those that the family's titles have besides the usual ones.
	Placeholders title.Placeholders

	// Take is offered the lines that Body does not know, and reports whether they belong to the report.
	Take func(*Draft, *Line) bool
	// TakeAfterEnd is the same for the lines after the report's end marker. The common family's is for [Fatal] kinds.
	TakeAfterEnd func(*Draft, *Line) bool
	// Continues reports whether a header is a later part of the report, where [Kind.Then] cannot tell.
	Continues func(d *Draft, next *Kind, header []byte) bool
	// Finish completes the report once all its lines are read, and before it gets its title.
	Finish func(*Draft)
	// Judge decides what a symbolizer may add evidence for. It runs each time that the report gets its title.
	Judge func(*splat.Report)
	// Damage says why the finished report is too damaged to trust, or returns "".
	Damage func(*Draft) string
}

// Kind is one kind of report.
type Kind struct {
	// Header is the line that starts it, in the syntax of package pattern, and Sample such a line.
	Header, Sample string
	// Also holds the header's wordings in other releases, or on other architectures.
	Also []Wording
	// Formerly is the word that old kernels put in place of the header's "WARNING".
	Formerly string
	// Telltale is what a long log is searched for in place of a header that has only short, common words.
	Telltale string

	Tool splat.Tool
	// Bug, Title and Alts are templates, which [title.Template] describes.
	Bug, Title string
	Alts       []string
	// Blame finds the function for the title, and the guilty file.
	Blame blame.Rule
	// Variants refine a kind that many checks share.
	Variants []Variant

	// Read takes data from the header.
	Read func(*Draft, *Line)
	Arch splat.Arch

	End    Ending
	Traits Trait
	// Is names the step that this header is, and Then the steps that may follow it within one report.
	Is   Step
	Then []Step
	// Outcome says whether the header tells what came of the report before it. Nil means that it never does.
	Outcome func(header string) Outcome
	// Damage is set where the header alone shows that most of a report is lost.
	Damage string

	family *Family
}

// Wording is a header's pattern, and a sample of it.
type Wording [2]string

// Wordings returns all of the kind's headers.
func (k *Kind) Wordings() []Wording {
	all := append([]Wording{{k.Header, k.Sample}}, k.Also...)
	if k.Formerly != "" {
		former := strings.NewReplacer("WARNING", k.Formerly)
		all = append(all, Wording{former.Replace(k.Header), former.Replace(k.Sample)})
	}
	return all
}

// Has reports whether the kind has one of the traits.
func (k *Kind) Has(traits Trait) bool { return k.Traits&traits != 0 }

// Variant is a WARNING or BUG that has a title of its own, by where it fired.
type Variant struct {
	File linux.Patterns
	// Funcs is empty for all functions in the file.
	Funcs      linux.Patterns
	Bug, Title string
	Alts       []string
	// Skip is added to that of the kind's rule of blame.
	Skip linux.Patterns
	// Notice is like the trait of that name, but does not hold for a damaged report.
	Notice bool
}

// Ending says how a kind of report ends.
type Ending uint8

// The ways to end.
const (
	// AtMarker is with "---[ end trace 0000000000000000 ]---".
	AtMarker Ending = iota + 1
	// AtRule is with the sanitizers' line of equals signs.
	AtRule
	// WithTrace is with its one call trace, and no mark.
	WithTrace
	// WhenIdle is after any number of stacks, some of which other CPUs print.
	WhenIdle
	// AtLastLine is with a line that the family knows, some way below its one call trace.
	AtLastLine
	// AtOnce is with the header, which may stand in the middle of another report. With [NoCrashStack], stacks may follow.
	AtOnce
)

// Trait is a set of ways in which a kind departs from the usual.
type Trait uint16

// The traits.
const (
	// Notice kinds are trouble that need not be a bug, unless the kernel then panics.
	Notice Trait = 1 << iota
	// Stackless kinds are whole without a stack.
	Stackless
	// Long kinds have a part for each task of the machine, and so higher limits.
	Long
	// NoCrashStack kinds are about a stack that was saved earlier, as that of a leaked allocation is.
	NoCrashStack
	// Doubtful headers may be chatter, and count only if a stack or a task line follows.
	Doubtful
	// Headless kinds have no header. They start at a line of the body, and count only if a stack follows.
	Headless
	// Provisional is for a header that may be only the lead-in to another. If that comes, the report is of its kind.
	Provisional
	// Fatal kinds kill their task or the machine, so a panic may be their outcome.
	Fatal
	// TraceFollows is set where the crash stack comes right after the header, with no heading.
	TraceFollows
	// MessageFollows is set where the line after the header is the report's message.
	MessageFollows
	// HasPrelude is set where lines before the header belong to the report. It goes without saying for [AtMarker].
	HasPrelude
	// HasRegisters is set where a trap or an interrupt started the report. That, too, goes with [AtMarker].
	HasRegisters
)

// Step names a header that can continue a report that another began, as the "Oops:" line
// continues "BUG: unable to handle page fault". The names are up to the families.
type Step string

// Outcome says whether a header, such as a panic's, tells what came of the report before it.
type Outcome uint8

// The answers.
const (
	// Never is for a header that starts a report of its own.
	Never Outcome = iota
	// IfFatal is for one that may follow a [Fatal] report, or stand alone.
	IfFatal
	// Always is for one that the kernel prints only after a report.
	Always
)

func (k *Kind) outcome(header string) Outcome {
	if k.Outcome == nil {
		return Never
	}
	return k.Outcome(header)
}

// BodyLine is a line in the body of a report.
type BodyLine struct {
	// Pattern is in the syntax of package pattern, and Sample is such a line.
	Pattern, Sample string
	// Opens is the role of the stack that the line is the heading of, if any.
	Opens splat.Role
	// Read takes data from the line. Nil means that it is only known to belong.
	Read func(*Draft, *Line)
}

// Line is a line of a report, as a family's functions get it.
type Line struct {
	// Fields are what the pattern captured.
	pattern.Fields
	// Text has no indent, and Indent is how long that was.
	Text   []byte
	Indent int
	// Mentions are the code addresses that the line names.
	Mentions []frames.Mention
}

// Frame returns the first real call that the line names.
func (l *Line) Frame() (splat.Frame, bool) {
	for i := range l.Mentions {
		if frame := &l.Mentions[i].Frame; !frame.Inline {
			return *frame, true
		}
	}
	return splat.Frame{}, false
}
