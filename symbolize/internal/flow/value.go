package flow

import "slices"

// Value is a symbol plus a constant. Without a symbol it is the constant alone.
type Value struct {
	Symbol *Symbol
	Offset int64
}

// Plus returns the value with a constant added.
func (v Value) Plus(offset int64) Value { return Value{v.Symbol, v.Offset + offset} }

// Origin says how a [Symbol] came about.
type Origin uint8

// The origins of symbols.
const (
	// Unknown is computed in a way that is not followed.
	Unknown Origin = iota
	// Entry is what Register held when the function was called.
	Entry
	// Loaded is read from the memory at Inputs[0].
	Loaded
	// Returned is the result of the call At.
	Returned
	// Sum is a number added to one of its Inputs, of which at most one is a pointer.
	Sum
	// Phi is one of its Inputs, depending on the way that the code took.
	Phi
	// Shifted is Inputs[0] shifted right by Shift, as on the way to a shadow address.
	Shifted
)

// Symbol is a value that is only known at run time.
type Symbol struct {
	Origin   Origin
	At       *Instruction
	Register Register
	Inputs   []Value
	Shift    int64
	// Masks holds the constants that a loaded value is masked with.
	Masks []uint64

	// isStack is set for the stack pointer, be it as it came or aligned.
	isStack bool
}

// OnStack reports whether the value points into the function's stack.
func (v Value) OnStack() bool { return v.Symbol != nil && v.Symbol.isStack }

// Unshadowed returns the pointer that a shadow address was computed from.
func (v Value) Unshadowed() (Value, bool) {
	const genericScale, tagScale = 3, 4
	inputs := []Value{v}
	if v.Symbol != nil && v.Symbol.Origin == Sum {
		inputs = v.Symbol.Inputs
	}
	for _, input := range inputs {
		if s := input.Symbol; s != nil && s.Origin == Shifted && (s.Shift == genericScale || s.Shift == tagScale) {
			return s.Inputs[0], true
		}
	}
	return Value{}, false
}

// state is what the registers and the stack hold.
type state struct {
	regs [registers]Value
	// slots is shared between states, so it is never changed in place.
	slots []slot
}

// slot is a word on the stack.
type slot struct{ addr, value Value }

func (s *state) slot(addr Value) (Value, bool) {
	for _, slot := range s.slots {
		if slot.addr == addr {
			return slot.value, true
		}
	}
	return Value{}, false
}

// forget drops the slots that a store overlaps.
func (s *state) forget(addr Value, size int64) {
	overlaps := func(slot slot) bool {
		return slot.addr.Symbol == addr.Symbol &&
			slot.addr.Offset < addr.Offset+size && addr.Offset < slot.addr.Offset+wordSize
	}
	if slices.ContainsFunc(s.slots, overlaps) {
		s.slots = slices.DeleteFunc(slices.Clone(s.slots), overlaps)
	}
}

func (s *state) equal(other *state) bool {
	return s.regs == other.regs && slices.Equal(s.slots, other.slots)
}
