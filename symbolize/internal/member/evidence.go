package member

import (
	"maps"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// Evidence is what the code around a report's stacks shows of its cause. What it does not show is left zero.
// Each list of frames is innermost first, and has its inlined calls.
type Evidence struct {
	// Stacks has the crash, alloc and free stacks, with the functions that tail calls hid.
	Stacks map[parser.Role][]parser.Frame
	// Locks has, for each of the report's locks, the frames of the place that took it.
	Locks [][]parser.Frame

	// Hit is what was accessed, or what the primitive that failed was given. Operation is that primitive's.
	Hit       Location
	Operation linux.Operation
	// IsIndexed is set if an index or a length that is only known at run time led there.
	IsIndexed bool
	// Origin is where the pointer to it came from.
	Origin Origin
	// Tested holds what a failed WARN or BUG read, and TestedEarlier what its function read on the way there.
	Tested, TestedEarlier []Location
}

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

// Evidence reads the code of a report's stacks.
func (f *Finder) Evidence(report *parser.Report, places Places) (Evidence, *Damage) {
	return analyze(f, report, places, (*analysis).evidence)
}

func (an *analysis) evidence() Evidence {
	e := Evidence{Stacks: make(map[parser.Role][]parser.Frame)}
	for _, role := range [...]parser.Role{parser.RoleCrash, parser.RoleAlloc, parser.RoleFree} {
		for _, f := range an.fullStack(role) {
			e.Stacks[role] = append(e.Stacks[role], f.source()...)
		}
	}
	for i := range an.report.Locks {
		e.Locks = append(e.Locks, an.lockFrame(i).source())
	}
	e.Tested, e.TestedEarlier = an.tested()

	var hit pointer
	var views []view
	hit, e.Operation = an.primitiveCall()
	switch access := an.report.Access; {
	case access == nil || access.Kind == parser.AccessFree:
	case access.Kind == parser.AccessExecute:
		hit = an.calledPointer()
	default:
		a := an.access()
		views = withoutUnconfirmed(a.views, an.allocatedType())
		e.IsIndexed = slices.ContainsFunc(views, func(v view) bool { return v.Indexed }) || a.isRange
		if e.Operation == linux.NoOperation {
			hit = a.pointer
		}
	}
	if hit.function == nil {
		hit = an.helperArgument()
	}
	e.Hit = locationOf(append(views, an.viewsOf(hit)...))
	if allocated := an.allocatedType(); allocated != nil {
		e.Hit.addStruct(allocated)
	}
	if hit.function != nil {
		e.Origin = an.originOf(hit)
	}
	return e
}

// lockFrame returns the place that took one of the report's locks.
func (an *analysis) lockFrame(index int) frame {
	printed := &an.report.Locks[index].At
	f := frame{name: printed.Func, printed: printed}
	if place := an.places[printed]; place.Image != nil && place.Image.HasLines() {
		// For RCU, lockdep records an address within the inlined rcu_read_lock, and not that of a return.
		f.program, f.addr = an.finder.program(place.Image), place.Image.InCall(place.Start, printed.Offset.Value)
	}
	return f
}

// helperArgument returns the first argument of the helper that the crash stack's own code called.
func (an *analysis) helperArgument() pointer {
	frames := an.fullStack(parser.RoleCrash)
	own := slices.IndexFunc(frames, frame.hasOwnCode)
	if own <= 0 {
		return pointer{}
	}
	at, ok := an.site(frames[own])
	if !ok {
		return pointer{}
	}
	return pointer{at, at.argument(at.in, 0), frames[own+1:]}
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

// tested returns what the code read just before it fell into a WARN or a BUG: on that line, and earlier.
func (an *analysis) tested() (onLine, earlier []Location) {
	const reach = 60 // instructions
	frames, _ := an.stack(parser.RoleCrash)
	if len(frames) == 0 || an.report.Access != nil {
		return nil, nil
	}
	at, ok := an.site(frames[0])
	if !ok {
		return nil, nil
	}
	check := sourceLine(at.program.framesAt(at.in.Addr))
	steps := at.code.Before(at.in)
	for _, in := range slices.SortedFunc(maps.Keys(steps), byAddress) {
		if in.Access.Size == 0 || in.Access.Address.OnStack() || steps[in] > reach {
			continue
		}
		line := sourceLine(at.program.framesAt(in.Addr))
		l := locationOf(an.viewsOf(pointer{site{at.function, in}, in.Access.Address, frames[1:]}))
		switch {
		case l.Structs == nil || line.Func != check.Func:
		case line.Line == check.Line:
			onLine = append(onLine, l)
		default:
			earlier = append(earlier, l)
		}
	}
	return onLine, earlier
}

func byAddress(a, b *flow.Instruction) int { return int(a.Addr - b.Addr) }

// sourceLine returns the innermost of frames that is not in a header.
func sourceLine(frames []parser.Frame) parser.Frame {
	for _, f := range frames {
		if !linux.IsKernelHeader(f.File) {
			return f
		}
	}
	return parser.Frame{}
}
