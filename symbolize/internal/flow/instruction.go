package flow

// Register is a general register, numbered as DWARF does it.
type Register uint8

const (
	registers = 32
	// none stands for no register, or for one that always holds zero.
	none Register = registers
)

// operand is base + index + displacement.
type operand struct {
	base, index Register
	// scaled is set if index is shifted or extended, and so is no pointer.
	scaled       bool
	displacement int64
}

func constant(value int64) operand { return operand{base: none, index: none, displacement: value} }
func plus(base Register, value int64) operand {
	return operand{base: base, index: none, displacement: value}
}

type action uint8

const (
	// set puts the operand into reg.
	set action = iota
	// load and store move size bytes between reg and the memory at the operand.
	load
	store
	// addLoaded adds to reg the word in memory at the operand.
	addLoaded
	// clobber puts a number that is not followed into reg.
	clobber
	// shift puts the operand's base, shifted right by its displacement, into reg.
	shift
	// choose puts the operand's base or its index into reg.
	choose
	// insert replaces 16 bits of reg, from bit size up, with the displacement.
	insert
	// mask picks out the displacement's bits of reg, or of what the instruction loaded.
	mask
)

// effect is one thing that an instruction does.
type effect struct {
	action action
	reg    Register
	operand
	size int64
}

// Control says where execution goes after an instruction.
type Control uint8

// The ways on from an instruction.
const (
	Next Control = iota
	// Call goes to Target and comes back.
	Call
	// Branch goes to Target or on.
	Branch
	// Jump goes to Target, which may be another function.
	Jump
	Return
	// Trap is a breakpoint, after which the kernel may go on.
	Trap
)

// Instruction is a decoded instruction, with what is known just before it runs.
type Instruction struct {
	Addr, End uint64
	Control   Control
	// Target is zero for an indirect call or jump.
	Target uint64
	// Via is the register that an indirect call or jump takes its target from, unless that is in memory.
	Via Register
	// Access is what it does to memory, if its Size is not zero.
	Access Access

	effects []effect
	// storesZero is set if the instruction itself says that what it stores is zero.
	storesZero bool
	// sources has a bit for registers that it reads, beyond those in its effects.
	sources uint64
	// from holds the instructions that run just before it, and to those that have it in theirs.
	from []*Instruction
	to   [2]*Instruction
	// isStale is set while a state that leads here has changed since it was last run.
	reached, isStale bool
	// The states are large, so neighbours share them. They are nil in a function that is only decoded.
	before, after *state
	symbols       []keyedSymbol
}

// Access is a load or a store. One that does both counts as a store.
type Access struct {
	Address Value
	Size    int64
	IsStore bool
	// IsZero is set if what is stored is known to be zero.
	IsZero bool
	// Stored is the value that is stored, if it is a whole register.
	Stored Value
	// Loaded is what a load reads.
	Loaded *Symbol
}

func (in *Instruction) add(action action, reg Register, operand operand, size int64) {
	in.effects = append(in.effects, effect{action, reg, operand, size})
}

func (in *Instruction) clobber(regs ...Register) {
	for _, reg := range regs {
		in.add(clobber, reg, constant(0), 0)
	}
}

// Register returns what a register holds before the instruction.
func (in *Instruction) Register(reg Register) Value {
	if reg >= registers {
		return Value{}
	}
	return in.before.regs[reg]
}

// Slot returns what the function has put on its stack at addr, before the instruction.
func (in *Instruction) Slot(addr Value) (Value, bool) { return in.before.slot(addr) }
