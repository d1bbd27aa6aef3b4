package member

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

const (
	// maxViews bounds the views of one symbol, which multiply along a chain of loads.
	maxViews = 64
	// maxUses bounds the work on one site. Real code takes a few dozen.
	maxUses = 4096
	// lowestGlobal keeps offsets from being taken for the addresses of per-CPU variables, which start at zero.
	lowestGlobal = 1 << 16
)

// tracer finds the views of the values that lead to a site, within its function.
type tracer struct {
	site
	analysis *analysis
	// callers holds the frames below the site, where those are known.
	callers []frame
	known   map[symbolAt][]view
	// isQuick is set for a tracer that serves a whole function. It works out each symbol's views once,
	// and stops at the first struct that it finds.
	isQuick bool
	// supposed holds the views that the pointers of loops are taken to have, to see what follows.
	supposed map[*flow.Symbol][]view
}

// symbolAt is a symbol at an instruction that uses it.
type symbolAt struct {
	symbol *flow.Symbol
	in     *flow.Instruction
}

func (an *analysis) tracer(at site) *tracer {
	return &tracer{site: at, analysis: an, known: make(map[symbolAt][]view)}
}

// views returns the views of a value that an instruction uses.
func (t *tracer) views(value flow.Value, in *flow.Instruction) []view {
	switch {
	case value.Symbol == nil:
		return t.globalAt(uint64(value.Offset))
	case value.OnStack():
		return t.localsAt(value, in)
	}
	// A symbol that is added to a global's address is an index.
	if views := t.globalAt(uint64(value.Offset)); views != nil {
		return withOffset(views, 0, true)
	}
	return withOffset(t.symbolViews(value.Symbol, in), value.Offset, false)
}

func (t *tracer) symbolViews(s *flow.Symbol, in *flow.Instruction) []view {
	key := symbolAt{s, in}
	if t.isQuick {
		key.in = nil
	}
	views, ok := t.known[key]
	if ok {
		return views
	}
	views = []view{{Symbol: s}}
	if len(t.known) >= maxUses || t.supposed[s] != nil {
		return append(views, t.supposed[s]...)
	}
	for _, d := range t.declared[s] {
		// A variable of another block may be a cast on a branch that was not taken.
		inScope := func(in *flow.Instruction) bool { return in != nil && d.variable.InScope(in.Addr) }
		d.IsDoubtful = !inScope(in) && !inScope(t.in) && !inScope(s.At)
		views = append(views, d.view)
	}
	t.known[key] = views // for the loops that lead back here
	if t.isQuick && slices.ContainsFunc(views, view.isObject) {
		t.known[key] = onePerType(views)
		return t.known[key]
	}
	switch s.Origin {
	case flow.Loaded:
		views = append(views, t.pointees(s.Inputs[0], s.At)...)
		if !slices.ContainsFunc(views, view.isRecord) {
			views = append(views, t.accessorViews(s.At)...)
		}
	case flow.Entry:
		if !t.program.image.HasVariables() && !slices.ContainsFunc(views, view.isRecord) {
			views = append(views, t.viewsInCaller(s)...)
		}
	case flow.Returned:
		views = append(views, t.resultViews(s.At)...)
	case flow.Sum:
		for _, input := range s.Inputs {
			views = append(views, withOffset(t.views(input, s.At), 0, true)...)
		}
	case flow.Phi:
		views = append(views, t.phiViews(s)...)
	}
	for _, store := range t.stores[s] {
		views = append(views, t.viewsAsStored(store)...)
	}
	if t.isQuick {
		views = onePerType(views)
	} else if !t.program.image.HasVariables() && !slices.ContainsFunc(views, view.isRecord) {
		views = append(views, t.inferredViews(s)...)
	}
	t.known[key] = views[:min(len(views), maxViews)]
	return t.known[key]
}

// pointees returns the views of the pointer that is kept at addr.
func (t *tracer) pointees(addr flow.Value, in *flow.Instruction) []view {
	var views []view
	for _, holder := range t.views(addr, in) {
		if v, ok := holder.pointee(); ok && !slices.Contains(views, v) {
			views = append(views, v)
		}
	}
	return views
}

// viewsAsStored returns the views that a symbol gets from the place where an instruction stores it.
func (t *tracer) viewsAsStored(store *flow.Instruction) []view {
	views := withOffset(t.pointees(store.Access.Address, store), -store.Access.Stored.Offset, false)
	if t.isQuick || t.program.image.HasVariables() || views == nil {
		return views
	}
	// No variable's scope shows a cast here, so a store under a condition may be one.
	if !t.code.AlwaysRunsWith(store, t.in) {
		return nil
	}
	// A pointer to a pointer, such as hlist's pprev, leads to one member and tells nothing of its neighbours.
	return slices.DeleteFunc(views, func(v view) bool { return !v.isRecord() })
}

func (t *tracer) resultViews(call *flow.Instruction) []view {
	name := parser.CanonicalName(t.callee(call))
	result := t.Unit.ResultType(name)
	if result == nil && name != "" {
		if callee := t.program.functionAt(call.Target); callee != nil {
			result = callee.Result()
		}
	}
	if name == "" {
		return t.indirectResultViews(call)
	}
	if result == nil || result.Kind != ctype.Pointer {
		return nil
	}
	return []view{{Type: result.Pointee(), Name: name + "()"}}
}

// accessorViews returns the view of a void pointer that an inlined function loads only to return it
// with a type, as EXT4_SB(sb) does. Such a cast leaves no variable.
func (t *tracer) accessorViews(load *flow.Instruction) []view {
	const pointerSize = 8
	if load.Access.Size != pointerSize {
		return nil
	}
	calls := t.program.image.Chain(load.Addr).Calls
	if len(calls) < 2 {
		return nil
	}
	result := t.Unit.ResultType(calls[0].Func)
	if result == nil || result.Kind != ctype.Pointer || !result.Pointee().IsRecord() {
		return nil
	}
	return []view{{Type: result.Pointee(), IsInlined: true, IsDoubtful: true}}
}

// phiViews returns what holds for every value that flows into s. A pointer
// that comes round again with another offset is stepping through an array.
func (t *tracer) phiViews(s *flow.Symbol) []view {
	var shared []view
	first, steps := true, false
	seen := make(map[*flow.Symbol]int64)
	wasSeen := func(v flow.Value) bool {
		_, ok := seen[v.Symbol]
		return ok
	}
	var visit func(value flow.Value)
	visit = func(value flow.Value) {
		if offset, again := seen[value.Symbol]; again {
			steps = steps || offset != value.Offset
			return
		}
		switch input := value.Symbol; {
		case input == nil && t.globalAt(uint64(value.Offset)) == nil: // NULL, or an error
			return
		case input == nil:
		case input.Origin == flow.Sum && slices.ContainsFunc(input.Inputs, wasSeen):
			steps = true
			return
		case input.Origin == flow.Phi && !value.OnStack():
			seen[input] = value.Offset
			for _, next := range input.Inputs {
				visit(next.Plus(value.Offset))
			}
			return
		default:
			seen[input] = value.Offset
		}
		if views := t.views(value, s.At); first {
			shared, first = views, false
		} else {
			shared = common(shared, views)
		}
	}
	visit(flow.Value{Symbol: s})
	return withOffset(shared, 0, steps)
}

// globalAt returns the view of an address within a global, or nil.
func (t *tracer) globalAt(addr uint64) []view {
	if addr < lowestGlobal || -addr < lowestGlobal {
		return nil
	}
	if global, ok := t.Unit.GlobalAt(addr); ok {
		return []view{{Type: global.Type, Offset: int64(addr - global.Addr), Name: global.Name, IsVariable: true}}
	}
	name, start := t.program.dataSymbol(addr)
	v := view{Type: t.Unit.VariableType(name), Offset: int64(addr - start), Name: name, IsVariable: true}
	if v.Type == nil && name != "" {
		// Clang describes a global only where it is defined, which is often where it is assigned.
		for unit := range t.analysis.units(t.program) {
			if global, ok := unit.GlobalAt(start); ok {
				v.Type = global.Type
				break
			}
		}
	}
	if v.Type == nil || !v.isInside() {
		return nil
	}
	return []view{v}
}
