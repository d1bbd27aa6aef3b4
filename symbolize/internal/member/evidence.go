package member

import (
	"cmp"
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
	// IsTooSmall is set if the code reaches past the object at a fixed offset, or the object is smaller than its type.
	IsTooSmall bool
	// IsCallerHidden is set if the crash stack lacks the function that called the helper at its top.
	// It was called through a pointer, and left by a tail call.
	IsCallerHidden bool
	// Origin is where the pointer to it came from.
	Origin Origin
	// HandedTo holds the functions that were given the object, or its holder, just before. The latest comes first.
	HandedTo []parser.Frame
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
	tested := an.findTested(&e)
	hit := an.findHit(&e)
	if hit.function == nil {
		hit = tested
	}
	if allocated := an.allocatedType(); allocated != nil {
		e.Hit.addStruct(allocated)
	}
	if hit.function != nil {
		e.Origin = an.originOf(hit)
		e.HandedTo = an.handedTo(hit)
	}
	return e
}

// findHit fills in what was hit, and returns the pointer to it.
func (an *analysis) findHit(e *Evidence) pointer {
	argument, operation := an.primitiveCall()
	if argument.function == nil {
		argument, e.IsCallerHidden = an.helperArgument()
		operation = an.operationAbove()
	}
	if e.Operation = operation; argument.function != nil {
		// A helper that is no primitive may work on any part of its argument, unless that is a building block.
		e.Hit = argument.operandLocation(argument.value, an.viewsOf(argument), operation).asOperand(operation)
	}
	switch access := an.report.Access; {
	case access == nil || access.Kind == parser.AccessFree:
		return argument
	case access.Kind == parser.AccessExecute:
		return an.calledPointer()
	}
	a := an.access()
	views := withoutUnconfirmed(a.views, an.allocatedType())
	e.IsTooSmall = an.isTooSmall(a, views)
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
	if place := an.places[printed]; place.Image != nil && place.Image.HasTypes() {
		// For RCU, lockdep records an address within the inlined rcu_read_lock, and not that of a return.
		f.program, f.addr = an.finder.program(place.Image), place.Image.InCall(place.Start, printed.Offset.Value)
	}
	return f
}

// helperArgument returns the first argument of the helper that the crash stack's own code called,
// unless the call was indirect, and so went to another function.
func (an *analysis) helperArgument() (argument pointer, isIndirect bool) {
	frames := an.fullStack(parser.RoleCrash)
	own := slices.IndexFunc(frames, frame.hasOwnCode)
	if own <= 0 {
		return pointer{}, false
	}
	at, ok := an.site(frames[own])
	if !ok || at.callee(at.in) == "" {
		return pointer{}, ok && at.in.Control == flow.Call
	}
	return pointer{at, at.argument(at.in, 0), frames[own+1:]}, false
}

// operationAbove returns what the outermost primitive above the crash stack's own code does.
func (an *analysis) operationAbove() linux.Operation {
	var operation linux.Operation
	frames, _ := an.stack(parser.RoleCrash)
	for _, f := range frames {
		if f.hasOwnCode() {
			break
		}
		if called, _ := primitiveOf(f.name); called != linux.NoOperation {
			operation = called
		}
	}
	return operation
}

// isTooSmall reports whether an access out of bounds is within the struct that the code takes the object for.
func (an *analysis) isTooSmall(a access, views []view) bool {
	object := an.report.Object
	if object == nil || object.Kind != parser.ObjectSlab || object.Offset.Value < 0 {
		return false
	}
	size := int64(cmp.Or(object.Requested, object.Size).Value)
	if allocated := an.allocatedType(); allocated != nil && allocated.Size > size {
		return true
	}
	isIndexed := a.isRange || slices.ContainsFunc(views, func(v view) bool { return v.Indexed })
	return !isIndexed && slices.ContainsFunc(views, func(v view) bool {
		return v.isRecord() && v.isInside() && v.Offset == object.Offset.Value
	})
}
