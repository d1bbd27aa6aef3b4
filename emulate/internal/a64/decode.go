package a64

// Decode decodes one instruction. What it does not know, and what the
// architecture leaves unallocated, has the operation [Undefined].
func Decode(encoding uint32) Inst {
	switch w := word(encoding); {
	case w.field(26, 3) == 0b100:
		return w.withWidth(w.dataImmediate())
	case w.field(26, 3) == 0b101:
		return w.control()
	case w.field(25, 3) == 0b101:
		return w.withWidth(w.dataRegister())
	case w.field(25, 3) == 0b100:
		return w.memory()
	}
	return undefined()
}

func undefined() Inst { return Inst{Op: Undefined} }

// word is an encoded instruction.
type word uint32

func (w word) field(low, width uint) uint8 { return uint8(w.unsigned(low, width)) }

func (w word) unsigned(low, width uint) uint64 { return uint64(w) >> low & (1<<width - 1) }

func (w word) signed(low, width uint) uint64 {
	return uint64(int64(w) << (64 - low - width) >> (64 - width))
}

func (w word) bit(n uint) bool { return w>>n&1 != 0 }

// Where the register fields start.
const (
	rd = 0
	rn = 5
	ra = 10
	rm = 16
)

// orSP, source and dest read a register field, and differ in what 31 means.
func (w word) orSP(at uint) Reg   { return Reg(w.field(at, 5)) }
func (w word) source(at uint) Reg { return w.orSP(at).or31(Zero) }
func (w word) dest(at uint) Reg   { return w.orSP(at).or31(Discard) }

func (r Reg) or31(meaning Reg) Reg {
	if r == 31 {
		return meaning
	}
	return r
}

// is64, width and mask describe the operands of a data-processing instruction.
func (w word) is64() bool { return w.bit(31) }

func (w word) width() uint8 { return 32 << w.field(31, 1) }

func (w word) mask() uint64 { return ones(w.width()) }

func (w word) withWidth(i Inst) Inst {
	i.Unused = 64 - w.width()
	return i
}

func ones(n uint8) uint64 { return 1<<n - 1 }

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// condition returns the truth table of the condition code at a field.
func (w word) condition(at uint) uint16 {
	const n, z, c, v uint16 = 0xff00, 0xf0f0, 0xcccc, 0xaaaa
	code := w.field(at, 4)
	table := [8]uint16{z, c, n, v, c &^ z, ^(n ^ v), ^(n ^ v) &^ z, 0xffff}[code>>1]
	return pick(code&1 != 0 && code != 15, ^table, table)
}

// prepared makes i take its operand M through a Prepare operation.
func (i Inst) prepared(op Op, left, right uint8) Inst {
	i.Op, i.Then = op, i.Op
	i.A, i.M = i.M, Operand
	i.Left, i.Right = left, right
	return i
}

// extended applies an extension, UXTB to SXTX, to i's operand M.
func (i Inst) extended(option uint8) Inst {
	unused := uint8(64 - 8<<(option&3))
	if unused == 0 {
		return i
	}
	return i.prepared(pick(option&4 != 0, PrepareSigned, PrepareUnsigned), unused, unused)
}
