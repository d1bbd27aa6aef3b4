package member

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// tested returns what the code read before it fell into a WARN or a BUG, the latest first.
// The condition is on the check's own line, or in an "if" just above it.
func (an *analysis) tested() (condition, earlier []Location) {
	const reach, maxLines = 60, 4 // instructions, and lines of source
	frames, _ := an.stack(parser.RoleCrash)
	isCheck := an.bug() == linux.Assertion && an.report.Access == nil
	if len(frames) == 0 || !isCheck || parser.ClassOf(frames[0].name) == parser.FuncAllocator {
		return nil, nil
	}
	at, ok := an.site(frames[0])
	if !ok {
		return nil, nil
	}
	check, conditionLine := sourceLine(at.program.framesAt(at.in.Addr)), 0
	steps := at.code.Before(at.in)
	for _, in := range latestFirst(steps) {
		if in.Access.Size == 0 || in.Access.Address.OnStack() || steps[in] > reach {
			continue
		}
		line := sourceLine(at.program.framesAt(in.Addr))
		l := locationOf(an.viewsOf(pointer{site{at.function, in}, in.Access.Address, frames[1:]}))
		if l.Members == nil || line.Func != check.Func {
			continue
		}
		if distance := check.Line - line.Line; conditionLine == 0 && distance >= 0 && distance <= maxLines {
			conditionLine = line.Line
		}
		isSame := func(other Location) bool { return slices.Equal(other.Members, l.Members) }
		switch {
		case slices.ContainsFunc(condition, isSame), slices.ContainsFunc(earlier, isSame):
		case line.Line == conditionLine:
			condition = append(condition, l)
		default:
			earlier = append(earlier, l)
		}
	}
	return condition, earlier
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
