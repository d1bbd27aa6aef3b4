package member

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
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
	// Tested holds what the condition of a failed WARN or BUG read, and TestedEarlier what its function
	// read on the way there. The latest comes first.
	Tested, TestedEarlier []Location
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

	hit := an.findHit(&e)
	if allocated := an.allocatedType(); allocated != nil {
		e.Hit.addStruct(allocated)
	}
	if hit.function != nil {
		e.Origin = an.originOf(hit)
	}
	return e
}

// findHit fills in what was hit, and returns the pointer to it.
func (an *analysis) findHit(e *Evidence) pointer {
	argument, operation := an.primitiveCall()
	if argument.function == nil {
		argument = an.helperArgument()
	}
	e.Operation, e.Hit = operation, locationOf(an.viewsOf(argument)).asOperand(operation)
	switch access := an.report.Access; {
	case access == nil || access.Kind == parser.AccessFree:
		return argument
	case access.Kind == parser.AccessExecute:
		return an.calledPointer()
	}
	a := an.access()
	views := withoutUnconfirmed(a.views, an.allocatedType())
	e.IsIndexed = a.isRange || slices.ContainsFunc(views, func(v view) bool { return v.Indexed })
	if accessed := locationOf(views); accessed.IsKnown() {
		e.Hit = accessed
	}
	switch {
	case a.pointer.function == nil:
		return argument
	case argument.function == nil:
		return a.pointer
	}
	// Either the helper was given a bad pointer, or it found one in a list or a lock that it was given.
	if holder := an.originOf(a.pointer).Holder; holder.Block() != linux.NoBlock || operation == linux.NoOperation {
		return a.pointer
	}
	return argument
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
	// An indirect call went to another function, which left the stack by a tail call.
	if !ok || at.callee(at.in) == "" {
		return pointer{}
	}
	return pointer{at, at.argument(at.in, 0), frames[own+1:]}
}
