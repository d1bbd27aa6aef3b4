package member

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// Origin is the place at which a pointer entered the code that used it.
type Origin struct {
	// Frames leads to the use of the pointer, from the function that had it first.
	Frames []parser.Frame
	// PassedTo names the function that it was handed to there, if any.
	PassedTo string
	// Holder is where it was read from. Otherwise, Producer is the start of the function that returned it.
	Holder   Location
	Producer []parser.Frame
}

// originOf follows a pointer back through the callers that passed it on.
func (an *analysis) originOf(p pointer) Origin {
	var origin Origin
	source := sourceOf(p.value)
	for range maxCallers {
		if !p.isArgument(source) || len(p.callers) == 0 {
			break
		}
		call, rest, ok := an.callOf(p.function, p.callers)
		if !ok {
			break
		}
		origin.PassedTo = p.Name
		p = pointer{call, call.in.Register(source.Register), rest}
		source = sourceOf(p.value)
	}
	origin.Frames = p.program.framesAt(p.in.Addr)
	if source == nil || source.At == nil {
		return origin
	}
	if source.Origin == flow.Loaded {
		origin.Holder = locationOf(an.viewsOf(pointer{site{p.function, source.At}, source.Inputs[0], p.callers}))
	}
	// Among inlined functions, the pointer passes through the innermost one that both places are in.
	made := p.program.framesAt(source.At.Addr)
	shared := sharedCallers(made, origin.Frames)
	if inner := origin.Frames[:len(origin.Frames)-shared]; len(inner) > 0 && IsOwnCode(inner[len(inner)-1]) {
		origin.PassedTo = inner[len(inner)-1].Func
	}
	origin.Frames = origin.Frames[len(origin.Frames)-shared:]
	if len(made) > shared {
		origin.Producer = made[:len(made)-shared]
	} else if source.Origin == flow.Returned && p.callee(source.At) != "" {
		origin.Producer = p.program.framesAt(source.At.Target)
		origin.Producer = origin.Producer[max(len(origin.Producer)-1, 0):]
	}
	return origin
}

// sourceOf returns the symbol that a pointer was computed from, or nil.
// Where ways join, it takes the first that brings a pointer and not a constant.
func sourceOf(value flow.Value) *flow.Symbol {
	var seen []*flow.Symbol
	for queue := []flow.Value{value}; len(queue) > 0 && len(seen) < maxViews; queue = queue[1:] {
		switch s := queue[0].Symbol; {
		case s == nil || slices.Contains(seen, s):
		case s.Origin == flow.Phi || s.Origin == flow.Sum:
			seen, queue = append(seen, s), append(queue, s.Inputs...)
		case s.Origin != flow.Unknown:
			return s
		}
	}
	return nil
}

// sharedCallers counts the outermost frames that two places in one function have in common.
func sharedCallers(a, b []parser.Frame) int {
	shared := 0
	for shared < min(len(a), len(b)) {
		x, y := a[len(a)-1-shared], b[len(b)-1-shared]
		if x.Func != y.Func {
			break
		}
		shared++
		if x.Line != y.Line {
			break
		}
	}
	return shared
}
