package a64

import "math/bits"

func (w word) dataImmediate() Inst {
	switch w.field(23, 3) {
	case 0b000, 0b001:
		return w.pcRelative()
	case 0b010:
		return w.addImmediate()
	case 0b011:
		return w.addTag()
	case 0b100:
		return w.logicalImmediate()
	case 0b101:
		return w.moveWide()
	case 0b110:
		return w.bitfield()
	default:
		return w.extract()
	}
}

// adr x0, label; adrp x0, label
func (w word) pcRelative() Inst {
	shift := 12 * w.field(31, 1)
	offset := w.signed(5, 19)<<2 | w.unsigned(29, 2)
	return Inst{Op: Address, D: w.dest(rd), Imm: offset << shift, Mask: ^ones(shift)}
}

// add x0, sp, #1; subs w0, w1, #1, lsl #12
func (w word) addImmediate() Inst {
	i := Inst{N: w.orSP(rn), M: Zero, Imm: w.unsigned(10, 12) << (12 * w.field(22, 1)), Mask: w.mask()}
	if subtract := w.bit(30); w.bit(29) {
		i.Op, i.D = pick(subtract, SubImmFlags, AddFlags), w.dest(rd)
	} else {
		i.Op, i.D, i.Imm = AddImm, w.orSP(rd), pick(subtract, -i.Imm, i.Imm)
	}
	return i
}

// addg x0, sp, #16, #1
func (w word) addTag() Inst {
	if !w.is64() || w.bit(29) || w.bit(22) || w.field(14, 2) != 0 {
		return undefined()
	}
	offset := w.unsigned(16, 6) * 16
	return Inst{Op: AddTag, D: w.orSP(rd), N: w.orSP(rn), Imm: pick(w.bit(30), -offset, offset), Shift: w.field(10, 4)}
}

// and x0, x1, #0xff00ff00ff00ff00
func (w word) logicalImmediate() Inst {
	value, ok := w.repeatedPattern()
	if !ok {
		return undefined()
	}
	op := [4]Op{AndImm, OrImm, XorImm, AndFlags}[w.field(29, 2)]
	d := pick(op == AndFlags, w.dest(rd), w.orSP(rd))
	return Inst{Op: op, D: d, N: w.source(rn), M: Zero, Imm: value & w.mask(), Mask: w.mask()}
}

// repeatedPattern decodes a logical immediate: a rotated run of ones, repeated.
func (w word) repeatedPattern() (uint64, bool) {
	length := bits.Len8(w.field(22, 1)<<6 | ^w.field(10, 6)&63)
	if length < 2 || (w.bit(22) && !w.is64()) {
		return 0, false
	}
	size := uint8(1) << (length - 1)
	run := w.field(10, 6)&(size-1) + 1
	pattern := ones(run)
	for n := size; n < 64; n *= 2 {
		pattern |= pattern << n
	}
	return bits.RotateLeft64(pattern, -int(w.field(16, 6))), run < size
}

// movz x0, #1, lsl #16; movn; movk
func (w word) moveWide() Inst {
	shift := 16 * w.field(21, 2)
	if shift >= w.width() {
		return undefined()
	}
	i := Inst{Op: MoveImm, D: w.dest(rd), Imm: w.unsigned(5, 16) << shift}
	switch w.field(29, 2) {
	case 0b00:
		i.Imm = ^i.Imm & w.mask()
	case 0b01:
		return undefined()
	case 0b11:
		i.Op, i.Mask = MoveKeep, w.mask()&^(0xffff<<shift)
	}
	return i
}

// sbfm, bfm and ubfm, better known as asr, lsl, lsr, sxtw, ubfx, bfi and so on
func (w word) bitfield() Inst {
	rotation, top, width := w.field(16, 6), w.field(10, 6), w.width()
	if w.bit(22) != w.is64() || rotation >= width || top >= width {
		return undefined()
	}
	// The field is bits low to top of the source, and goes to bit position.
	low, position := rotation, uint8(0)
	if top < rotation {
		low, position = 0, width-rotation
	}
	i := Inst{D: w.dest(rd), N: w.source(rn), Left: 63 - top, Right: 63 - top + low, Shift: position, Mask: w.mask()}
	switch w.field(29, 2) {
	case 0b00:
		i.Op = SignedField
	case 0b01:
		field := ones(top-low+1) << position
		i.Op, i.Right, i.Mask, i.Imm = InsertField, (low-position)%64, field, w.mask()&^field
	case 0b10:
		i.Op = UnsignedField
	default:
		return undefined()
	}
	return i
}

// extr x0, x1, x2, #3
func (w word) extract() Inst {
	low := w.field(10, 6)
	if w.field(29, 2) != 0 || w.bit(21) || w.bit(22) != w.is64() || low >= w.width() {
		return undefined()
	}
	op := pick(low == 0, Move, Extract)
	return Inst{Op: op, D: w.dest(rd), N: w.source(rn), M: w.source(rm), Left: w.width() - low, Right: low, Mask: w.mask()}
}
