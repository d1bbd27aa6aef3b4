package flow

import (
	"encoding/binary"
	"math/bits"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

const arm64SP, arm64LR Register = 31, 30

func newARM64() *Machine {
	m := &Machine{
		Arguments: []Register{0, 1, 2, 3, 4, 5, 6, 7}, StackPointer: arm64SP,
		scratch: []Register{arm64LR}, decode: decodeARM64,
	}
	for reg := range Register(19) {
		m.scratch = append(m.scratch, reg)
	}
	return m
}

// arm64Instruction is decoded by its fields, since arm64asm keeps its operands' numbers to itself.
type arm64Instruction struct {
	*Instruction
	word uint32
	// linked is where the module loader would make it point, or zero.
	linked uint64
}

func decodeARM64(in *Instruction, code []byte, references map[uint64]elffile.Reference) {
	const size = 4
	in.End = in.Addr + size
	if len(code) < size {
		return
	}
	d := arm64Instruction{in, binary.LittleEndian.Uint32(code), references[in.Addr].Target}
	switch group := d.field(25, 4); {
	case group&0b1110 == 0b1000:
		d.immediate()
	case group&0b1110 == 0b1010:
		d.control()
	case group&0b0101 == 0b0100:
		d.memory()
	case group&0b0111 == 0b0101:
		d.arithmetic()
	}
}

func (d arm64Instruction) is(mask, value uint32) bool { return d.word&mask == value }
func (d arm64Instruction) bit(n int) bool             { return d.word>>n&1 != 0 }
func (d arm64Instruction) field(low, width int) int64 { return int64(d.word >> low & (1<<width - 1)) }
func (d arm64Instruction) signed(low, width int) int64 {
	return d.field(low, width) << (64 - width) >> (64 - width)
}

// orSP reads a register field in which 31 is the stack pointer, and orZero one in which it is zero.
func (d arm64Instruction) orSP(low int) Register { return Register(d.field(low, 5)) }
func (d arm64Instruction) orZero(low int) Register {
	if reg := d.orSP(low); reg != arm64SP {
		return reg
	}
	return none
}

// lowBits returns an instruction's offset into a page, as the loader would leave it.
func (d arm64Instruction) lowBits(encoded int64) int64 {
	if d.linked != 0 {
		return int64(d.linked & 0xfff)
	}
	return encoded
}

func (d arm64Instruction) immediate() {
	to, isWhole := d.orZero(0), d.bit(31)
	switch {
	case d.is(0x1f000000, 0x10000000): // adr, adrp
		offset := d.signed(5, 19)<<2 | d.field(29, 2)
		addr := int64(d.Addr) + offset
		if isWhole {
			addr = int64(d.Addr) + offset<<12
		}
		if d.linked != 0 {
			addr = int64(d.linked)
		}
		if isWhole {
			addr &^= 0xfff
		}
		d.add(set, to, constant(addr), 0)
	case d.is(0x9f800000, 0x91000000): // add, sub
		value := d.lowBits(d.field(10, 12) << (12 * d.field(22, 1)))
		if d.bit(30) {
			value = -value
		}
		if !d.bit(29) {
			to = d.orSP(0)
		}
		d.add(set, to, plus(d.orSP(5), value), 0)
	case d.is(0x1f800000, 0x12000000):
		d.logical()
	case d.is(0x7f800000, 0x72800000): // movk
		d.add(insert, to, constant(d.field(5, 16)), 16*d.field(21, 2))
	case d.is(0x1f800000, 0x12800000): // movn, movz
		value := d.field(5, 16) << (16 * d.field(21, 2))
		if !d.bit(30) {
			value = ^value
		}
		d.add(set, to, constant(value), 0)
	case d.is(0x1f800000, 0x13000000):
		d.bitField()
	default:
		d.clobber(to)
	}
}

func (d arm64Instruction) logical() {
	const and, or, tagBits = 0, 1, 0xff << 56
	to, from, value, kind := d.orSP(0), d.orZero(5), d.bitMask(), d.field(29, 2)
	if kind == 3 { // ands
		to = d.orZero(0)
	}
	switch {
	case kind == or && from == none:
		d.add(set, to, constant(int64(value)), 0)
	case kind == or && value == tagBits, kind == and && value == ^uint64(tagBits):
		d.add(set, to, plus(from, 0), 0) // a pointer is the same without its tag
	default:
		d.add(mask, from, constant(int64(value)), 0)
		d.clobber(to)
	}
}

// bitMask expands the run of ones that a logical instruction repeats.
func (d arm64Instruction) bitMask() uint64 {
	length := bits.Len(uint(d.field(22, 1)<<6|^d.field(10, 6)&0x3f)) - 1
	if length < 1 {
		return 0
	}
	size := int64(1) << length
	value := uint64(1)<<(d.field(10, 6)&(size-1)+1) - 1
	for filled := size; filled < 64; filled *= 2 {
		value |= value << filled
	}
	value = bits.RotateLeft64(value, -int(d.field(16, 6)))
	if !d.bit(31) {
		value &= 1<<32 - 1
	}
	return value
}

func (d arm64Instruction) bitField() {
	to, from, rotation, top := d.orZero(0), d.orZero(5), d.field(16, 6), d.field(10, 6)
	width := int64(32) << d.field(31, 1)
	switch inserts := d.field(29, 2) == 1; {
	case inserts && top < rotation: // bfi
		d.add(mask, to, constant((1<<(top+1)-1)<<((width-rotation)&63)), 0)
	case inserts: // bfxil
		d.add(mask, to, constant(1<<(top-rotation+1)-1), 0)
	case top >= rotation: // lsr, ubfx, sbfx
		if top < width-1 {
			d.add(mask, from, constant((1<<(top-rotation+1)-1)<<rotation), 0)
		}
		d.add(shift, to, plus(from, rotation), 0)
		return
	}
	d.clobber(to)
}

func (d arm64Instruction) control() {
	goTo := func(control Control, low, width int) {
		d.Control, d.Target = control, d.linked
		if d.linked == 0 {
			d.Target = d.Addr + uint64(4*d.signed(low, width))
		}
	}
	switch {
	case d.is(0xfc000000, 0x94000000):
		goTo(Call, 0, 26)
	case d.is(0xfc000000, 0x14000000):
		goTo(Jump, 0, 26)
	case d.is(0xff000000, 0x54000000), d.is(0x7e000000, 0x34000000): // b.cond, cbz
		goTo(Branch, 5, 19)
	case d.is(0x7e000000, 0x36000000): // tbz
		d.add(mask, d.orZero(0), constant(1<<(d.field(31, 1)<<5|d.field(19, 5))), 0)
		goTo(Branch, 5, 14)
	case d.is(0xfee00000, 0xd6200000): // blr
		d.Control, d.Via = Call, d.orZero(5)
	case d.is(0xfee00000, 0xd6000000): // br
		d.Control, d.Via = Jump, d.orZero(5)
	case d.is(0xfe000000, 0xd6000000): // ret, eret
		d.Control = Return
	case d.is(0xffe0001f, 0xd4200000): // brk
		d.Control = Trap
	case d.is(0xffe00000, 0xd5200000): // mrs
		d.clobber(d.orZero(0))
	}
}

func (d arm64Instruction) arithmetic() {
	const shiftRight = 1
	to, first, second := d.orZero(0), d.orZero(5), d.orZero(16)
	switch {
	case d.is(0xffe0ffe0, 0xaa0003e0), d.is(0xffffffe0, 0x2a1f03e0): // mov
		d.add(set, to, plus(second, 0), 0)
	case d.is(0xff200000, 0x8b000000) && d.field(22, 2) == shiftRight: // add of a shadow offset
		d.add(shift, to, plus(second, d.field(10, 6)), 0)
	case d.is(0xff200000, 0x8b000000): // add, shifted
		d.add(set, to, operand{base: first, index: second, scaled: d.field(10, 6) != 0}, 0)
	case d.is(0xffe00000, 0x8b200000): // add, extended
		d.add(set, d.orSP(0), operand{base: d.orSP(5), index: second, scaled: true}, 0)
	case d.is(0xff800000, 0x9b000000) && !d.bit(15), d.is(0xffe08000, 0x9ba00000): // madd, smaddl, umaddl
		d.add(set, to, operand{base: d.orZero(10), index: first, scaled: true}, 0)
	case d.is(0xffe00c00, 0x9a800000): // csel
		d.add(choose, to, operand{base: first, index: second}, 0)
	case d.is(0x1fe00000, 0x1a400000): // ccmp
	case d.is(0x3fe00000, 0x0b200000): // the other extended forms may set the stack pointer
		d.clobber(d.orSP(0))
	default:
		d.clobber(to)
	}
}

func (d arm64Instruction) memory() {
	reg, base, size := d.orZero(0), d.orSP(5), int64(1)<<d.field(30, 2)
	isVector, action := d.bit(26), store
	if isVector {
		reg = none
	}
	if d.bit(22) {
		action = load
	}
	d.storesZero = reg == none && !isVector
	switch {
	case d.is(0x3a000000, 0x28000000):
		d.pair(action, reg, base)
	case d.is(0x3f000000, 0x08000000): // exclusive, ordered, compare and swap
		d.add(action, reg, plus(base, 0), size)
		if isPlain := d.bit(23) && !d.bit(21); !isPlain {
			d.clobber(d.orZero(16))
		}
	case d.is(0x3f200c00, 0x38200000): // atomic
		d.add(load, reg, plus(base, 0), size)
		d.add(store, none, plus(base, 0), size)
		d.storesZero = false
	case d.is(0x3a000000, 0x38000000):
		switch {
		case isVector && d.bit(23):
			size = 16
		case d.bit(23) && size == wordSize: // prfm
			return
		case d.bit(23):
			action = load
		}
		d.single(action, reg, base, size)
	default:
		d.clobber(reg)
	}
}

func (d arm64Instruction) single(action action, reg, base Register, size int64) {
	const postIndex, preIndex, whole = 1, 3, 3
	switch mode := d.field(10, 2); {
	case d.bit(24):
		d.add(action, reg, plus(base, d.lowBits(d.field(10, 12)*size)), size)
	case d.bit(21):
		scaled := d.field(13, 3) != whole || (d.bit(12) && size > 1)
		d.add(action, reg, operand{base: base, index: d.orZero(16), scaled: scaled}, size)
	default:
		offset := d.signed(12, 9)
		if mode == postIndex || mode == preIndex {
			d.add(set, base, plus(base, offset), 0)
		}
		if mode == postIndex {
			offset = 0
		}
		d.add(action, reg, plus(base, offset), size)
	}
}

func (d arm64Instruction) pair(action action, first, base Register) {
	second, size := d.orZero(10), int64(4)<<d.field(31, 1)
	if d.bit(26) {
		second, size = none, 4<<d.field(30, 2)
	}
	offset := d.signed(15, 7) * size
	if d.bit(23) {
		d.add(set, base, plus(base, offset), 0)
		if isPostIndex := !d.bit(24); isPostIndex {
			offset = 0
		}
	}
	d.add(action, first, plus(base, offset), size)
	d.add(action, second, plus(base, offset+size), size)
}
