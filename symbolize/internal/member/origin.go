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
	chain := an.passersOf(p)
	if p = chain[len(chain)-1]; len(chain) > 1 {
		origin.PassedTo = chain[len(chain)-2].Name
	}
	source := sourceOf(p.value)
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
		origin.Producer = []parser.Frame{p.program.startOf(source.At.Target)}
	}
	return origin
}

// passersOf returns a pointer, and then the same at each call that passed it down.
func (an *analysis) passersOf(p pointer) []pointer {
	chain := []pointer{p}
	for range maxCallers {
		source := sourceOf(p.value)
		if !p.isArgument(source) || len(p.callers) == 0 {
			break
		}
		call, rest, ok := an.callOf(p.function, p.callers)
		if !ok {
			break
		}
		p = pointer{call, call.in.Register(source.Register), rest}
		chain = append(chain, p)
	}
	return chain
}

// handedTo returns the functions that were last called with a pointer, or with the object that it was read from.
func (an *analysis) handedTo(hit pointer) []parser.Frame {
	const maxCalls = 3
	var callees []parser.Frame
	for _, p := range an.passersOf(hit) {
		source := sourceOf(p.value)
		if source == nil {
			continue
		}
		objects := []*flow.Symbol{source}
		if source.Origin == flow.Loaded {
			objects = append(objects, sourceOf(source.Inputs[0]))
		}
		for _, in := range latestFirst(p.code.Before(p.in))[1:] {
			if len(callees) < maxCalls && in.Control == flow.Call && (site{p.function, in}).passesAny(objects) {
				callees = appendNew(callees, p.program.startOf(in.Target))
			}
		}
	}
	return callees
}

// passesAny reports whether a call hands one of the objects to a function that may be at fault.
func (s site) passesAny(objects []*flow.Symbol) bool {
	holdsOne := func(reg flow.Register) bool {
		source := sourceOf(s.in.Register(reg))
		return source != nil && slices.Contains(objects, source)
	}
	if !slices.ContainsFunc(s.code.Machine.Arguments, holdsOne) || !s.program.isOwnCode(s.in.Target) {
		return false
	}
	// A register may only be left over from earlier code, so the callee must take it for a pointer.
	callee := s.program.functionAt(s.in.Target)
	if callee == nil || callee.code == nil {
		return false
	}
	for symbol := range callee.declared {
		if callee.isArgument(symbol) && holdsOne(symbol.Register) {
			return true
		}
	}
	return false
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
