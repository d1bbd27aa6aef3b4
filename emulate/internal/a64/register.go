package a64

import "hash/crc32"

func (w word) dataRegister() Inst {
	i := Inst{D: w.dest(rd), N: w.source(rn), M: w.source(rm), Mask: w.mask()}
	switch group := w.field(21, 4); {
	case !w.bit(28) && !w.bit(24):
		return w.logicalShifted(i)
	case !w.bit(28) && !w.bit(21):
		i.Op = w.addOrSub()
		return pick(w.field(22, 2) == 0b11, undefined(), w.shifted(i))
	case !w.bit(28):
		return w.addExtended(i)
	case group == 0b0000:
		return w.addCarry(i)
	case group == 0b0010:
		return w.conditionalCompare(i)
	case group == 0b0100:
		return w.conditionalSelect(i)
	case group == 0b0110 && w.bit(30):
		return w.oneSource(i)
	case group == 0b0110:
		return w.twoSources(i)
	case group >= 0b1000:
		return w.multiply(i)
	}
	return undefined()
}

func (w word) addOrSub() Op { return [4]Op{Add, AddFlags, Sub, SubFlags}[w.field(29, 2)] }

// inversion is what to xor an operand with if bit n asks for its complement.
func (w word) inversion(n uint) uint64 { return -w.unsigned(n, 1) }

// shifted applies "lsl #n", "lsr #n", "asr #n" or "ror #n" to i's operand M.
func (w word) shifted(i Inst) Inst {
	amount, unused := w.field(10, 6), 64-w.width()
	if amount >= w.width() {
		return undefined()
	}
	switch w.field(22, 2) {
	case 0b00:
		i.Shift = amount
		return i
	case 0b01:
		return i.prepared(PrepareUnsigned, unused, unused+amount)
	case 0b10:
		return i.prepared(PrepareSigned, unused, unused+amount)
	default:
		return i.prepared(pick(w.is64(), PrepareRotate64, PrepareRotate32), 0, amount)
	}
}

// orr x0, x1, x2, lsr #3; bics w0, w1, w2
func (w word) logicalShifted(i Inst) Inst {
	i.Op, i.Imm = [4]Op{And, Or, Xor, AndFlags}[w.field(29, 2)], w.inversion(21)
	if i.Op == Or && i.N == Zero && i.Imm == 0 && w.field(10, 6) == 0 {
		i.Op = Move
	}
	return w.shifted(i)
}

// add x0, sp, w1, sxtw #2
func (w word) addExtended(i Inst) Inst {
	i.Op, i.N, i.Shift = w.addOrSub(), w.orSP(rn), w.field(10, 3)
	if w.field(22, 2) != 0 || i.Shift > 4 {
		return undefined()
	}
	if !w.bit(29) {
		i.D = w.orSP(rd)
	}
	return i.extended(w.field(13, 3))
}

// adc x0, x1, x2; sbcs
func (w word) addCarry(i Inst) Inst {
	if w.field(10, 6) != 0 {
		return undefined()
	}
	i.Op, i.Imm = pick(w.bit(29), AddCarryFlags, AddCarry), w.inversion(30)
	return i
}

// ccmp x0, #1, #4, ne; ccmn w0, w1, #0, eq
func (w word) conditionalCompare(i Inst) Inst {
	if !w.bit(29) || w.bit(10) || w.bit(4) {
		return undefined()
	}
	i.Op, i.Cond, i.Shift = pick(w.bit(30), CondSub, CondAdd), w.condition(12), w.field(0, 4)
	if w.bit(11) {
		i.M, i.Imm = Zero, w.unsigned(16, 5)
	}
	return i
}

// csel x0, x1, x2, lt; csinc; csinv; csneg
func (w word) conditionalSelect(i Inst) Inst {
	if w.bit(29) || w.bit(11) {
		return undefined()
	}
	i.Op, i.Cond, i.Imm, i.Shift = Select, w.condition(12), w.inversion(30), w.field(10, 1)
	return i
}

// rbit x0, x1; rev16; rev32; rev; clz; cls
func (w word) oneSource(i Inst) Inst {
	switch opcode := w.unsigned(10, 11); {
	case w.bit(29):
		return undefined()
	case opcode == 0:
		i.Op = ReverseBits
	case opcode <= 2, opcode == 3 && w.is64():
		i.Op, i.Size = ReverseBytes, 1<<opcode
	case opcode == 4:
		i.Op = LeadingZeros
	case opcode == 5:
		i.Op = LeadingSigns
	default:
		return undefined()
	}
	return i
}

// udiv x0, x1, x2; lsl x0, x1, x2; crc32cx w0, w1, x2; irg x0, sp
func (w word) twoSources(i Inst) Inst {
	switch opcode := w.field(10, 6); {
	case opcode == 0 && w.is64():
		i.Op, i.N, i.M = pick(w.bit(29), SubPointersFlags, SubPointers), w.orSP(rn), w.orSP(rm)
	case w.bit(29):
		return undefined()
	case opcode == 2, opcode == 3:
		i.Op = pick(opcode == 2, DivUnsigned, DivSigned)
	case opcode == 4 && w.is64():
		i.Op, i.D, i.N = RandomTag, w.orSP(rd), w.orSP(rn)
	case opcode == 5 && w.is64():
		i.Op, i.N = TagMask, w.orSP(rn)
	case opcode>>2 == 0b0010:
		i.Op = [4]Op{ShiftLeft, ShiftRight, ShiftSigned, Rotate}[opcode&3]
	case opcode>>3 == 0b010 && w.is64() == (opcode&3 == 3):
		i.Op, i.Size, i.Imm = CRC32, 1<<(opcode&3), pick[uint64](w.bit(12), crc32.Castagnoli, crc32.IEEE)
	default:
		return undefined()
	}
	return i
}

// madd x0, x1, x2, x3; umsubl x0, w1, w2, x3; smulh x0, x1, x2
func (w word) multiply(i Inst) Inst {
	subtract, unsigned := w.bit(15), w.bit(23)
	i.A = w.source(ra)
	switch kind := w.field(21, 2); {
	case w.field(29, 2) != 0:
		return undefined()
	case kind == 0 && !unsigned:
		i.Op = pick(subtract, MulSub, MulAdd)
	case kind == 1 && w.is64():
		i.Op, i.Imm = pick(unsigned, MulLongUnsigned, MulLongSigned), w.inversion(15)|1
	case kind == 2 && w.is64() && !subtract:
		i.Op = pick(unsigned, MulHighUnsigned, MulHighSigned)
	default:
		return undefined()
	}
	return i
}
