package member

import (
	"maps"
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// BTF has no local variables. This file infers their types from what the code does with their values.

// inferredViews returns the views of a symbol whose origin shows no struct.
func (t *tracer) inferredViews(s *flow.Symbol) []view {
	if s.Origin == flow.Phi {
		if views := t.loopViews(s); views != nil {
			return views
		}
	}
	if views := t.viewsAsResult(s); views != nil {
		return views
	}
	return t.viewsInCallees(s)
}

// loopViews returns the views of a pointer that a loop loads through itself, as in p = p->parent.
// It supposes that the pointer keeps the type that it enters with, and checks that each way round gives that again.
func (t *tracer) loopViews(s *flow.Symbol) []view {
	// Each loop that is supposed within another multiplies the work.
	const mostNested = 2
	if len(t.supposed) == mostNested {
		return nil
	}
	for _, input := range s.Inputs {
		entering := slices.DeleteFunc(t.views(input, s.At), func(v view) bool { return !v.isObject() || v.Indexed })
		if len(entering) == 0 {
			continue
		}
		// What follows from a supposition must not outlast it, so it gets a tracer of its own.
		trial := t.analysis.tracer(t.site)
		trial.callers, trial.supposed = t.callers, map[*flow.Symbol][]view{s: entering}
		maps.Copy(trial.supposed, t.supposed)
		kept := common(entering, trial.phiViews(s))
		if len(kept) < len(entering) {
			return nil
		}
		return kept
	}
	return nil
}

// viewsAsResult returns the view of what a function gets from a call without a type, as from kmalloc, and returns.
func (t *tracer) viewsAsResult(s *flow.Symbol) []view {
	result := t.Result()
	if s.Origin != flow.Returned || result.Kind != ctype.Pointer || !t.keepsPrototype() {
		return nil
	}
	v := view{Type: result.Pointee()}
	returnsIt := func(in *flow.Instruction) bool {
		return t.returnsAt(in) && mayBe(in.Register(t.code.Machine.Result), s, make(map[*flow.Symbol]bool))
	}
	if !v.isObject() || !slices.ContainsFunc(t.code.Instructions, returnsIt) {
		return nil
	}
	return []view{v}
}

// mayBe reports whether a value is the symbol itself on some way through the code.
func mayBe(value flow.Value, s *flow.Symbol, seen map[*flow.Symbol]bool) bool {
	if value.Symbol == nil || value.Offset != 0 || seen[value.Symbol] {
		return false
	}
	seen[value.Symbol] = true
	if value.Symbol == s || value.Symbol.Origin != flow.Phi {
		return value.Symbol == s
	}
	return slices.ContainsFunc(value.Symbol.Inputs, func(input flow.Value) bool { return mayBe(input, s, seen) })
}

// viewsInCallees returns the structs that a symbol is passed as. Only a call that always runs
// with the site counts: one under a condition may be a cast that the condition allows.
func (t *tracer) viewsInCallees(s *flow.Symbol) []view {
	var views []view
	for _, call := range t.code.Instructions {
		if call.Target == 0 || !t.leaves(call) {
			continue
		}
		for _, reg := range t.code.Machine.Arguments {
			if call.Register(reg) != (flow.Value{Symbol: s}) || !t.code.AlwaysRunsWith(call, t.in) {
				continue
			}
			if v, ok := t.program.parameterView(call.Target, reg); ok && v.isObject() {
				views = append(views, v)
			}
		}
	}
	return onePerType(views)
}

// parameterView returns the view of the pointer that the function at entry takes in a register.
func (p *program) parameterView(entry uint64, reg flow.Register) (view, bool) {
	callee := p.functionAt(entry)
	if callee == nil || callee.code == nil || callee.Entry != entry {
		return view{}, false
	}
	for _, d := range callee.declared[callee.code.At(entry).Register(reg).Symbol] {
		return view{Type: d.Type}, true
	}
	return view{}, false
}
