package member

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/ctype"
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

// mayBeCast reports whether code without DWARF shows signs of taking the object for another type.
func (a access) mayBeCast(p placement) bool {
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
	if at.value.Symbol == nil || p.object.IsOpenEnded() {
		return false
	}
	// An access outside the object shows that it is part of a larger one, as a sock is of a tcp_sock.
	start := at.value.Offset - p.offset
	for _, in := range at.code.Instructions {
		other := in.Access.Address
		isOutside := other.Offset < start || other.Offset >= start+p.object.Size
		if in.Access.Size > 0 && other.Symbol == at.value.Symbol && isOutside {
			return true
		}
	}
	return false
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
