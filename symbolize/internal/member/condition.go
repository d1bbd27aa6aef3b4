package member

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// findTested fills in what the code read before it fell into a WARN or a BUG, and returns the last pointer tested.
// The condition is on the check's own line, or in an "if" just above it.
func (an *analysis) findTested(e *Evidence) (last pointer) {
	const reach, maxLines = 60, 4 // instructions, and lines of source
	frames, _ := an.stack(parser.RoleCrash)
	isCheck := an.bug() == linux.Assertion && an.report.Access == nil
	if len(frames) == 0 || !isCheck || parser.ClassOf(frames[0].name) == parser.FuncAllocator {
		return last
	}
	at, ok := an.site(frames[0])
	if !ok {
		return last
	}
	check, conditionLine := sourceLine(at.program.framesAt(at.in.Addr)), -1
	steps := at.code.Before(at.in)
	for _, in := range latestFirst(steps) {
		if in.Access.Size == 0 || in.Access.Address.OnStack() || steps[in] > reach {
			continue
		}
		line := sourceLine(at.program.framesAt(in.Addr))
		read := pointer{site{at.function, in}, in.Access.Address, frames[1:]}
		l := locationOf(an.viewsOf(read))
		if l.Members == nil || line.Func != check.Func {
			continue
		}
		if distance := check.Line - line.Line; e.Tested == nil && distance >= 0 && distance <= maxLines {
			conditionLine = line.Line
		}
		isSame := func(other Location) bool { return slices.Equal(other.Members, l.Members) }
		switch {
		case slices.ContainsFunc(e.Tested, isSame), slices.ContainsFunc(e.TestedEarlier, isSame):
		case line.Line == conditionLine && (line.Line != 0 || e.Tested == nil): // without lines, only the last read
			if e.Tested = append(e.Tested, l); len(e.Tested) == 1 {
				last = read
			}
		default:
			e.TestedEarlier = append(e.TestedEarlier, l)
		}
	}
	return last
}

// latestFirst orders the result of [flow.Function.Before].
func latestFirst(steps map[*flow.Instruction]int) []*flow.Instruction {
	return slices.SortedFunc(maps.Keys(steps), func(a, b *flow.Instruction) int {
		return cmp.Or(cmp.Compare(steps[a], steps[b]), cmp.Compare(a.Addr, b.Addr))
	})
}

// sourceLine returns the innermost of frames that is not in a header.
func sourceLine(frames []parser.Frame) parser.Frame {
	for _, f := range frames {
		if !linux.IsKernelHeader(f.File) {
			return f
		}
	}
	return parser.Frame{}
}
