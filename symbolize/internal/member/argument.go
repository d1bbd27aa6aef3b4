package member

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// pointer is a value at the instruction that uses it. Its function is nil if there is none.
type pointer struct {
	site
	value   flow.Value
	callers []frame
}

func (an *analysis) viewsOf(p pointer) []view {
	if p.function == nil {
		return nil
	}
	return withoutUnconfirmed(an.trace(p.site, p.value, p.callers), nil)
}

// primitiveCall finds the outermost call at the top of the crash stack of one of the kernel's primitives:
// mutex_lock, kfree, the check in list_del or refcount_inc. It returns the argument that the primitive works on.
func (an *analysis) primitiveCall() (argument pointer, operation linux.Operation) {
	frames := an.fullStack(parser.RoleCrash)
	for i, f := range frames[:min(len(frames), maxCallers)] {
		if at, ok := an.site(f); ok && at.in.Control != flow.Trap {
			if called, index := primitiveOf(at.callee(at.in)); called != linux.NoOperation {
				argument, operation = pointer{at, at.argument(at.in, index), frames[i+1:]}, called
			}
		}
		if f.hasOwnCode() {
			break
		}
	}
	return argument, operation
}

// primitiveOf returns what a function does, and to which of its arguments.
func primitiveOf(callee string) (operation linux.Operation, argument int) {
	if operation = linux.OperationOf(callee); operation == linux.Alloc {
		return linux.NoOperation, 0
	}
	return operation, linux.OperandOf(callee)
}

// argumentTarget names the count, list entry or lock whose check failed, or the type that was freed wrongly.
func (an *analysis) argumentTarget() Target {
	var target Target
	argument, operation := an.primitiveCall()
	views := an.viewsOf(argument)
	if operation == linux.Free {
		target.setType(outermost(recordsAtStart(views)))
		return target
	}
	block := operation.Block()
	p := placeByCode(views)
	if block == linux.NoBlock || p.object == nil || linux.BlockOf(p.object.Name) != linux.NoBlock {
		return target
	}
	if an.mayBeCast(access{pointer: argument}, p) {
		return target
	}
	var paths []ctype.Path
	for _, path := range withoutAliases(p.object.Paths(ctype.Span{Offset: p.offset, Size: 1})) {
		end := slices.IndexFunc(path, func(step ctype.Step) bool { return linux.BlockOf(step.Type.Name) == block })
		if end < 0 || path[end].Offset != p.offset {
			continue
		}
		isSame := func(other ctype.Path) bool { return other.String() == path[:end+1].String() }
		if !slices.ContainsFunc(paths, isSame) {
			paths = append(paths, path[:end+1])
		}
	}
	if paths != nil {
		target.setType(p.object)
		target.setMember(p, paths)
	}
	return target
}

// calledPointer returns the function pointer that the top of the crash stack called.
func (an *analysis) calledPointer() pointer {
	frames, _ := an.stack(parser.RoleCrash)
	// The bad address itself is the first frame, and has no name.
	frames = slices.DeleteFunc(frames, func(f frame) bool { return f.name == "" })
	if len(frames) == 0 {
		return pointer{}
	}
	at, ok := an.site(frames[0])
	if !ok || at.in.Control != flow.Call {
		return pointer{}
	}
	called, ok := at.calledValue()
	if !ok {
		return pointer{}
	}
	return pointer{at, called, frames[1:]}
}

// calledValue returns the pointer that an indirect call goes through.
func (s site) calledValue() (flow.Value, bool) {
	if reg, ok := flow.ThunkRegister(s.program.functionName(s.in.Target)); ok {
		return s.in.Register(reg), true
	}
	switch {
	case s.in.Target != 0:
		return flow.Value{}, false
	case s.in.Access.Loaded != nil:
		return flow.Value{Symbol: s.in.Access.Loaded}, true
	}
	return s.in.Register(s.in.Via), true
}

// callTarget names the member that a bad function pointer was read from.
func (an *analysis) callTarget() Target {
	const pointerSize = 8
	var target Target
	called := an.calledPointer()
	loaded := called.value.Symbol
	if loaded == nil || loaded.Origin != flow.Loaded {
		return target
	}
	views := an.viewsOf(pointer{site{called.function, loaded.At}, loaded.Inputs[0], called.callers})
	if p := placeByCode(views); p.object != nil {
		target.setType(p.object)
		target.setMember(p, access{views: views, size: pointerSize}.paths(p))
	}
	return target
}
