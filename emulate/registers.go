package emulate

import "unsafe"

// Indexes into [Registers.X] that the procedure call standard gives a role.
const (
	FP = 29 // frame pointer
	LR = 30 // link register
)

// Registers is all the state of the CPU that belongs to a thread. Copy it to
// save a thread, and assign it to switch to one.
type Registers struct {
	X  [31]uint64
	SP uint64
	_  [3]uint64 // a64.Zero, a64.Discard and a64.Operand
	PC uint64

	NZCV uint8 // condition flags, from N = 8 to V = 1
	DAIF uint8 // interrupt masks, from D = 8 to F = 1; kept for the host to honour
	User bool  // running at EL0 rather than EL1
	TCO  bool  // tag checks are suspended

	// AsyncTagFault is set by a tag mismatch that was checked asynchronously,
	// and stays set until it is cleared.
	AsyncTagFault bool

	SPEL0, TPIDREL0, TPIDREL1 uint64
}

// PState returns the status bits as an exception would save them in SPSR_EL1.
func (r *Registers) PState() uint64 {
	const el1h, pan = 0b0101, 1 << 22
	state := uint64(r.NZCV&15)<<28 | bit(r.TCO)<<25 | uint64(r.DAIF&15)<<6
	if !r.User {
		state |= el1h | pan
	}
	return state
}

// registerFile is X, SP and the pseudo-registers after them, indexed by
// a64.Reg. Its length spares the interpreter a bounds check on every operand.
type registerFile [256]uint64

// file is safe because the decoder names no register past a64.Operand, and a
// Machine is larger than a registerFile.
func (m *Machine) file() *registerFile { return (*registerFile)(unsafe.Pointer(m)) }

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
