package suspect

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// inquiry gathers the clues of one report.
type inquiry struct {
	member.Evidence
	code   Code
	report *parser.Report
	bug    linux.Bug
	clues  []clue
	// isDoubtful is set if the stack may be another report's, or holds only the unwinder's guesses.
	isDoubtful bool

	// uses holds the statements near the stacks, once hasSearched is set.
	uses        []member.Use
	hasSearched bool
}

// investigate applies the rules for a report's kind of failure.
func investigate(code Code, report *parser.Report) *inquiry {
	q := &inquiry{Evidence: code.Evidence(report), code: code, report: report, bug: linux.Bug(report.Bug)}
	q.isDoubtful = report.Corrupted != ""
	if crash := report.Stack(parser.RoleCrash); crash != nil && crash.IsGuessed() {
		guesses := slices.Clone(crash.Frames)
		for i := range guesses {
			guesses[i].Unreliable = false
		}
		q.Stacks[parser.RoleCrash], q.isDoubtful = guesses, true
	}
	if rule := q.rule(); rule != nil {
		rule()
		q.outOfTreeCaller()
	}
	return q
}

// structs returns the structs that the report has to do with, the most telling last.
func (q *inquiry) structs() []string {
	var structs []string
	for _, l := range slices.Concat([]member.Location{q.Origin.Holder, q.Hit}, q.Tested) {
		structs = append(structs, l.Structs...)
	}
	return structs
}

// sharesObject reports whether two reports have to do with one type of object.
func (q *inquiry) sharesObject(other *inquiry) bool {
	theirs := other.structs()
	return slices.ContainsFunc(q.structs(), func(name string) bool { return slices.Contains(theirs, name) })
}

// blame notes a clue, unless the frame is none.
func (q *inquiry) blame(at parser.Frame, w weight, why string, details ...any) {
	if at.Func == "" || w == 0 {
		return
	}
	if at.File != "" && linux.IsGenericFile(linux.SourcePath(at.File)) {
		w /= 2 // code that everyone runs is well tried
	}
	if q.isDoubtful {
		w /= 3
	}
	q.clues = append(q.clues, clue{at, w, fmt.Sprintf(why, details...)})
}

// own returns the frames of a stack that may be at fault, each function once, as far as the entry of its context.
func (q *inquiry) own(role parser.Role) []parser.Frame {
	var frames []parser.Frame
	for _, f := range q.Stacks[role] {
		if f.Class() == parser.FuncEntry {
			break
		}
		isSame := func(other parser.Frame) bool { return nameAt(other) == nameAt(f) }
		if member.IsOwnCode(f) && !slices.ContainsFunc(frames, isSame) {
			frames = append(frames, f)
		}
	}
	return frames
}

// site returns the innermost frame of a stack that may be at fault, or zero.
func (q *inquiry) site(role parser.Role) parser.Frame { return firstOwn(q.own(role)) }

func firstOwn(frames []parser.Frame) parser.Frame {
	if i := slices.IndexFunc(frames, member.IsOwnCode); i >= 0 {
		return frames[i]
	}
	return parser.Frame{}
}

func nameAt(f parser.Frame) string { return sourceName(f.Func) }

// blameCallers blames the nearest callers of a stack's frames, each less than the one before.
// The reason goes on from "called f, which".
func (q *inquiry) blameCallers(frames []parser.Frame, w weight, why string) {
	const maxCallers, decay = 2, 0.4
	for i := 1; i < len(frames) && i <= maxCallers; i++ {
		if linux.IsDispatcher(frames[i].Func) || linux.Serves(funcAt(frames[i]), funcAt(frames[i-1])) {
			return // it only passes a request on
		}
		q.blame(frames[i], w, "led to %s, which %s", nameAt(frames[0]), why)
		w *= decay
	}
}

func funcAt(f parser.Frame) linux.Func {
	return linux.Func{Name: f.Func, File: f.File, Module: f.Module}
}

// blameStack blames a stack's site, and its callers for having led there.
func (q *inquiry) blameStack(role parser.Role, site, callers weight, why string) {
	frames := q.own(role)
	q.blame(firstOwn(frames), site, "%s", why)
	q.blameCallers(frames, callers, why)
}

// blameHandedTo blames the functions that had the object last.
func (q *inquiry) blameHandedTo(w weight) {
	const decay = 0.6
	for _, callee := range q.HandedTo {
		q.blame(callee, w, "was passed the object, or its holder, just before")
		w *= decay
	}
}

// outOfTreeCaller blames a module from outside the kernel's tree that lies beneath the function that failed.
// The kernel's own code is run by everyone, and such a module is not.
func (q *inquiry) outOfTreeCaller() {
	frames := q.own(parser.RoleCrash)
	i := slices.IndexFunc(frames, func(f parser.Frame) bool { return linux.IsOutOfTree(f.Module, q.report.Text) })
	if i > 0 {
		const why = "is in the out-of-tree module %s, and called %s"
		q.blame(frames[i], (shown+likely)/2, why, frames[i].Module, nameAt(frames[i-1]))
	}
}
