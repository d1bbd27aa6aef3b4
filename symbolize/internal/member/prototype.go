package member

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/ctype"
	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

// BTF gives the types of a function's arguments and nothing else. This file has
// the checks that stand in for what DWARF's variables would have shown.

// keepsPrototype reports whether the function takes its arguments in the registers that its variables say.
func (f *function) keepsPrototype() bool {
	if !f.MayLackArguments {
		return true
	}
	// Clang marks only a function whose address is taken as a target of indirect calls, and cannot change that one.
	const endbr64 = "\xf3\x0f\x1e\xfa"
	if bytes.HasPrefix(f.program.image.ELF.At(f.Entry), []byte(endbr64)) {
		return true
	}
	// Had an argument been dropped, the last register would be unused.
	return f.LastArgument > 0 && f.code.ReadsArgument(f.code.Machine.Arguments[f.LastArgument-1])
}

// mayNameArgument reports whether a helper's argument may stand for the access. Without DWARF it is
// common that the access itself cannot be followed, and only a lock's helper keeps to what it was given.
func (an *analysis) mayNameArgument() bool {
	argument, operation := an.primitiveCall()
	return argument.function == nil || argument.program.image.HasVariables() || operation.Block() == linux.LockBlock
}

// viewsInCaller returns the structs that the caller takes an argument for. They stand
// in for a prototype that the compiler has changed, also for what is loaded through it.
func (t *tracer) viewsInCaller(s *flow.Symbol) []view {
	// Each level may ask about several arguments.
	const mostCallers = 3
	if !t.isArgument(s) || len(t.callers) == 0 {
		return nil
	}
	callers := t.callers[:min(len(t.callers), mostCallers)]
	call, rest, ok := t.analysis.callOf(t.function, callers)
	if !ok || call.callee(call.in) == "" || len(rest) == len(callers) {
		return nil
	}
	views := t.analysis.trace(call, call.in.Register(s.Register), rest)
	return slices.DeleteFunc(slices.Clone(views), func(v view) bool { return !v.isRecord() })
}

// indirectResultViews returns the view of what a call through a typed pointer returns.
func (t *tracer) indirectResultViews(call *flow.Instruction) []view {
	called, ok := site{t.function, call}.calledValue()
	if !ok || t.program.image.HasVariables() {
		return nil
	}
	for _, v := range t.views(called, call) {
		if v.Type == nil || v.Type.Result == nil {
			continue
		}
		if result := v.Type.Result(); result.Kind == ctype.Pointer {
			return []view{{Type: result.Pointee(), IsDoubtful: v.IsDoubtful}}
		}
	}
	return nil
}

// mayBeCast reports whether code without DWARF shows signs of taking the object for another type.
func (an *analysis) mayBeCast(a access, p placement) bool {
	at := a.pointer
	if p.object == nil || at.function == nil || at.program.image.HasVariables() {
		return false
	}
	// An array of bytes or of no length is room for a subsystem's own struct, as sk_buff's cb is.
	isRoom := func(array ctype.Step) bool { return array.Type.Size == 0 || array.Type.Elem.Size == 1 }
	for _, path := range a.paths(p) {
		if slices.ContainsFunc(path.Arrays(), isRoom) {
			return true
		}
	}
	for range maxCallers {
		if at.isPartOfLarger(p) {
			return true
		}
		if !at.isArgument(at.value.Symbol) || len(at.callers) == 0 {
			break
		}
		call, rest, ok := an.callOf(at.function, at.callers)
		if !ok {
			break
		}
		at = pointer{call, call.in.Register(at.value.Symbol.Register).Plus(at.value.Offset), rest}
	}
	return false
}

// isPartOfLarger reports whether a function without DWARF also accesses
// memory outside the object, as it does with a sock that is in a tcp_sock.
func (at pointer) isPartOfLarger(p placement) bool {
	if at.value.Symbol == nil || at.value.OnStack() || p.object.IsOpenEnded() || at.program.image.HasVariables() {
		return false
	}
	start := at.value.Offset - p.offset
	return slices.ContainsFunc(at.code.Instructions, func(in *flow.Instruction) bool {
		other := in.Access.Address
		isOutside := other.Offset < start || other.Offset >= start+p.object.Size
		return in.Access.Size > 0 && other.Symbol == at.value.Symbol && isOutside
	})
}

// setArgument says which argument of a prototype the pointer to the object is, if it is one.
func (t *Target) setArgument(at pointer, p placement) {
	if at.function == nil || p.object == nil || len(t.Pointers) == 0 {
		return
	}
	for _, d := range at.declared[at.value.Symbol] {
		if d.variable.Argument > 0 && d.Name == t.Pointers[0] && d.Type.Same(p.object) {
			t.Argument, t.ArgumentOf = d.variable.Argument, at.Name
		}
	}
}
