package web

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

const (
	// maxStacks is the most stacks shown side by side. The text has the others.
	maxStacks = 8
	// maxFrames is the most that is shown of a stack. Only a runaway recursion is much deeper.
	maxFrames = 80
	// maxExcerpt is the most bytes of its best report that a bucket shows.
	maxExcerpt = 32 << 10
)

// shownReport is the parts of a report that a page draws.
type shownReport struct {
	Suspects []suspect
	Stacks   []stack
	Shadow   *shadow
	Text     string
}

type suspect struct{ Func, Place, Why, Confidence string }

type stack struct {
	Heading string
	Frames  []frame
}

type frame struct {
	Func, Place string
	Inline      bool
	// Minor marks what is seldom to blame, such as the allocator.
	Minor bool
}

// reportPage is the page of one stored report.
type reportPage struct {
	site
	store.Entry
	Shown shownReport
}

func findReport(snapshot *store.Snapshot, number string) (store.Entry, error) {
	id, err := strconv.ParseInt(number, 10, 64)
	if err != nil {
		return store.Entry{}, fmt.Errorf("%w: %q", store.ErrNoReport, number)
	}
	return snapshot.Entry(id)
}

func showReport(report *parser.Report) shownReport {
	shown := shownReport{Shadow: newShadow(report), Text: summary.Text(report)}
	if shown.Text == "" {
		shown.Text = fmt.Sprintf("%s (%s)", report.Title, report.Corrupted)
	}
	for _, s := range report.Suspects {
		place := summary.Place(parser.Frame{File: s.File, Line: s.Line})
		shown.Suspects = append(shown.Suspects, suspect{s.Func, place, s.Why, string(s.Confidence)})
	}
	for _, from := range report.Stacks {
		if len(shown.Stacks) == maxStacks {
			break
		}
		if s := newStack(from); len(s.Frames) > 0 {
			shown.Stacks = append(shown.Stacks, s)
		}
	}
	return shown
}

// shortened returns a report without the middle of its text, if that is very long.
func shortened(report *parser.Report) *parser.Report {
	text := report.Text
	if len(text) <= maxExcerpt {
		return report
	}
	headEnd := strings.LastIndexByte(text[:maxExcerpt/2], '\n') + 1
	tailStart := len(text) - maxExcerpt/4
	tailStart += strings.IndexByte(text[tailStart:], '\n') + 1
	leftOut := summary.Counted(strings.Count(text[headEnd:tailStart], "\n"), "line")
	short := *report
	short.Text = text[:headEnd] + "[… " + leftOut + " left out …]\n" + text[tailStart:]
	return &short
}

// newStack leaves out the unwinder's guesses, the code that made the report, and the middle of a deep stack.
func newStack(from parser.Stack) stack {
	shown, guessed := stack{Heading: heading(from)}, from.IsGuessed()
	if guessed {
		shown.Heading += " (guessed)"
	}
	for printed, inlined := range frames.Printed(from.Frames) {
		class := printed.Class()
		if (printed.Unreliable && !guessed) || class == parser.FuncReporting {
			continue
		}
		for _, call := range append(inlined, *printed) {
			shown.Frames = append(shown.Frames, newFrame(call, class))
		}
	}
	if depth := len(shown.Frames); depth > maxFrames {
		const head, tail = maxFrames / 2, maxFrames / 4
		gap := frame{Func: fmt.Sprintf("… %d frames left out …", depth-head-tail), Minor: true}
		shown.Frames = slices.Replace(shown.Frames, head, depth-tail, gap)
	}
	return shown
}

// newFrame takes the class of the real call that f is, or was inlined into.
func newFrame(f parser.Frame, outer parser.FuncClass) frame {
	shown := frame{
		Func: cmp.Or(f.Func, f.Addr.Value.String()), Place: summary.Place(f), Inline: f.Inline,
		Minor: outer != parser.FuncOrdinary || f.Class() != parser.FuncOrdinary,
	}
	if shown.Place == "" && f.Offset.Known {
		shown.Place = fmt.Sprintf("+%#x", f.Offset.Value)
	}
	return shown
}

func heading(s parser.Stack) string {
	switch s.Role {
	case parser.RoleCrash:
		return "Crashed in"
	case parser.RoleAlloc:
		return "Allocated in"
	case parser.RoleFree:
		return "Freed in"
	case parser.RoleAux:
		return "Work queued in"
	case parser.RoleOrigin:
		return "Value created in"
	case parser.RoleStore:
		return "Value stored in"
	}
	return cmp.Or(s.Heading, "Other stack")
}
