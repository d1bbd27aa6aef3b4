// Package a64 decodes AArch64 instructions into a form that is quick to
// interpret: aliases and widths are folded into shifts and masks, and register
// 31 is resolved to the stack pointer or the zero register.
package a64

// Reg indexes the register file: X0 to X30, then these.
type Reg uint8

// The registers that are not X0 to X29.
const (
	LR      Reg = iota + 30
	SP          // the stack pointer
	Zero        // the zero register as a source; never written
	Discard     // the zero register as a destination; never read
	Operand     // holds the result of a Prepare operation
)

// Flags qualify an access to memory.
type Flags uint8

// The flags of an access.
const (
	Signed       Flags = 1 << iota // a load extends the sign
	Pair                           // a second register, A, follows D in memory
	Unchecked                      // exempt from tag checks
	Unprivileged                   // made as if at EL0
	Aligned                        // faults unless naturally aligned
	Literal                        // the base is PC
	Zeroing                        // a tag store also clears the data
)

// Inst is a decoded instruction, of 32 bytes. The comments on [Op]
// say what each field means.
type Inst struct {
	Op   Op
	Then Op // what follows a Prepare operation

	D, N, M, A Reg

	Shift, Left, Right uint8

	Unused uint8 // 32 if the operands are W registers
	Size   uint8 // bytes that one register transfers
	Flags  Flags
	Cond   uint16 // a bit for each value of NZCV under which the condition holds
	Step   int16  // added to N after an access

	Imm  uint64
	Mask uint64 // the bits of the result that are kept, for most operations its width
}

// Holds reports whether the instruction's condition is true.
func (i *Inst) Holds(nzcv uint8) bool { return i.Cond>>(nzcv&15)&1 != 0 }
