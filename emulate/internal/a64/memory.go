package a64

import "math/bits"

func (w word) memory() Inst {
	switch group := w.field(24, 6); {
	case group == 0b001000:
		return w.exclusiveOrOrdered()
	case group == 0b011000:
		return w.literal()
	case w.field(24, 8) == 0xd9 && w.bit(21):
		return w.tagTransfer()
	case group == 0b011001:
		return w.orderedUnscaled()
	case group>>1 == 0b10100:
		return w.pair()
	case group == 0b111001: // ldr x0, [x1, #8]
		return w.single(true).indexed(offsetOnly, w.unsigned(10, 12)<<w.field(30, 2)).specialized()
	case group == 0b111000 && !w.bit(21):
		return w.unscaled()
	case group == 0b111000 && w.field(10, 2) == 0b10:
		return w.registerOffset()
	case group == 0b111000 && w.field(10, 2) == 0b00:
		return w.atomic()
	}
	return undefined()
}

// transfer returns a load or store of one register at the address in a base register.
func (w word) transfer(load bool, size uint8) Inst {
	i := Inst{Op: StoreOther, D: w.source(rd), N: w.orSP(rn), M: Zero, Size: size, Mask: ones(64)}
	if load {
		i.Op, i.D = LoadOther, w.dest(rd)
	}
	return i
}

// paired adds the second register of a pair.
func (w word) paired(i Inst, load bool) Inst {
	i.A = pick(load, w.dest(ra), w.source(ra))
	i.Flags |= Pair
	return i
}

func (w word) size() uint8 { return 1 << w.field(30, 2) }

// single reads the size and opc fields that all one-register forms share.
func (w word) single(mayPrefetch bool) Inst {
	opc, size := w.field(22, 2), w.size()
	i := w.transfer(opc != 0, size)
	switch {
	case opc < 2:
	case size == 8 && opc == 2 && mayPrefetch:
		return Inst{Op: Nop}
	case size == 8, size == 4 && opc == 3:
		return undefined()
	default:
		i.Flags, i.Mask = Signed, ones(pick[uint8](opc == 2, 64, 32))
	}
	return i
}

// The addressing modes, numbered as most encodings number them.
const (
	postIndex  = 0b01 // [x1], #8
	offsetOnly = 0b10 // [x1, #8]
	preIndex   = 0b11 // [x1, #8]!
)

func (i Inst) indexed(mode uint8, offset uint64) Inst {
	switch mode {
	case postIndex:
		i.Step = int16(offset)
	case preIndex:
		i.Imm, i.Step = offset, int16(offset)
	default:
		i.Imm = offset
		if i.N == SP {
			i.Flags |= Unchecked
		}
	}
	return i
}

// specialized gives an ordinary load or store the operation made for its size.
func (i Inst) specialized() Inst {
	scale := Op(bits.TrailingZeros8(i.Size))
	switch flags := i.Flags &^ Unchecked; {
	case i.Op != LoadOther && i.Op != StoreOther:
	case flags == 0:
		i.Op = pick(i.Op == LoadOther, Load8, Store8) + scale
	case flags == Signed:
		i.Op = LoadSigned8 + scale
	case flags == Pair:
		i.Op = pick(i.Op == LoadOther, LoadPair32, StorePair32) + scale - 2
	}
	return i
}

// ldur x0, [x1, #-1]; ldr x0, [x1], #8; ldr x0, [x1, #8]!; ldtr x0, [x1]
func (w word) unscaled() Inst {
	mode := w.field(10, 2)
	i := w.single(mode == 0).indexed(mode, w.signed(12, 9))
	if mode == 0b10 {
		i.Flags |= Unprivileged
	}
	return i.specialized()
}

// ldr x0, [x1, w2, sxtw #3]
func (w word) registerOffset() Inst {
	if !w.bit(14) {
		return undefined()
	}
	i := w.single(true).specialized()
	if i.Op == Nop || i.Op == Undefined {
		return i
	}
	i.M, i.Shift = w.source(rm), w.field(12, 1)*w.field(30, 2)
	return i.extended(w.field(13, 3))
}

// ldr x0, label
func (w word) literal() Inst {
	opc := w.field(30, 2)
	if opc == 3 {
		return Inst{Op: Nop} // prfm
	}
	i := w.transfer(true, 4<<(opc&1))
	i.N, i.Imm, i.Flags = Zero, w.signed(5, 19)*4, Literal|Unchecked|pick(opc == 2, Signed, 0)
	return i
}

// stp x29, x30, [sp, #-16]!; ldnp; ldpsw; stgp
func (w word) pair() Inst {
	opc, mode, load := w.field(30, 2), w.field(23, 2), w.bit(22)
	i := w.paired(w.transfer(load, 4<<(opc>>1)), load)
	scale := uint64(i.Size)
	switch {
	case opc == 3, opc == 1 && mode == 0:
		return undefined()
	case opc == 1 && load:
		i.Flags |= Signed
	case opc == 1:
		i.Op, i.Size, scale = StoreTagPair, 8, 16
	}
	return i.indexed(mode, w.signed(15, 7)*scale).specialized()
}

// stg x0, [x1, #16]; stz2g x0, [x1], #32; ldg x0, [x1]
func (w word) tagTransfer() Inst {
	opc, mode, offset := w.field(22, 2), w.field(10, 2), w.signed(12, 9)*16
	switch {
	case mode != 0:
		i := Inst{Op: StoreTag, D: w.orSP(rd), N: w.orSP(rn), Size: 16 << (opc >> 1), Flags: pick(opc&1 != 0, Zeroing, 0)}
		return i.indexed(mode, offset)
	case opc == 1:
		return Inst{Op: LoadTag, D: w.dest(rd), N: w.orSP(rn), Imm: offset}
	}
	return undefined()
}
