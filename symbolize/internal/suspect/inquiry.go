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
}

// investigate applies the rules for a report's kind of failure.
func investigate(code Code, report *parser.Report) []clue {
	q := &inquiry{Evidence: code.Evidence(report), code: code, report: report, bug: linux.Bug(report.Bug)}
	switch {
	case report.Tool == parser.ToolPanic:
	case q.bug.IsUseAfterFree():
		q.blame(q.site(parser.RoleCrash), likely, "used the object after it was freed")
		q.blame(q.site(parser.RoleFree), likely, "freed the object")
	case q.bug.IsOutOfBounds():
		q.blame(q.site(parser.RoleCrash), likely, "went out of bounds")
		q.blame(q.site(parser.RoleAlloc), possible, "allocated the object")
	case q.Origin.PassedTo != "":
		q.blame(firstOwn(q.Origin.Frames), shown, "passed the bad pointer to %s", q.Origin.PassedTo)
	default:
		q.blame(q.site(parser.RoleCrash), likely, "is where the kernel noticed")
	}
	return q.clues
}

// blame notes a clue, unless the frame is none.
func (q *inquiry) blame(at parser.Frame, w weight, why string, details ...any) {
	if at.Func != "" {
		q.clues = append(q.clues, clue{at, w, fmt.Sprintf(why, details...)})
	}
}

// site returns the innermost frame of a stack that may be at fault, or zero.
func (q *inquiry) site(role parser.Role) parser.Frame { return firstOwn(q.Stacks[role]) }

func firstOwn(frames []parser.Frame) parser.Frame {
	if i := slices.IndexFunc(frames, member.IsOwnCode); i >= 0 {
		return frames[i]
	}
	return parser.Frame{}
}
