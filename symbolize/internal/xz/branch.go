package xz

import "encoding/binary"

// branchFilter undoes what xz does to machine code: it makes the targets of calls absolute, so that they repeat.
type branchFilter struct {
	convert converter
	// buffer[done:] is an instruction that the last chunk cut off, and pc is its offset in the block.
	buffer []byte
	done   int
	pc     uint32
}

// converter makes the targets in code, which starts at pc, relative again. It returns how many bytes it is done with.
type converter func(code []byte, pc uint32) int

// converters has the filters that the kernel's build uses, by their ids.
var converters = map[uint64]func() converter{
	0x04: func() converter { return new(x86Filter).convert },
	0x05: func() converter { return byWord(binary.BigEndian, powerPCWord) },
	0x07: func() converter { return byWord(binary.LittleEndian, armWord) },
	0x08: func() converter { return convertThumb },
	0x09: func() converter { return byWord(binary.BigEndian, sparcWord) },
	0x0a: func() converter { return byWord(binary.LittleEndian, arm64Word) },
	0x0b: func() converter { return convertRISCV },
}

func (f *branchFilter) apply(chunk []byte, isLast bool) []byte {
	f.buffer = append(append(f.buffer[:0], f.buffer[f.done:]...), chunk...)
	if isLast {
		return f.buffer
	}
	f.done = f.convert(f.buffer, f.pc)
	f.pc += uint32(f.done)
	return f.buffer[:f.done]
}

// x86Filter converts the operands of call and jmp, if they are within 16 MiB.
type x86Filter struct {
	// passed has bit n set if the byte n before lastOpcode was such an opcode too, and was left as it is.
	// Bit n+4 is set if that one's operand was near.
	passed     uint32
	lastOpcode uint32
}

func isNear(highByte byte) bool { return highByte == 0 || highByte == 0xff }

func (f *x86Filter) convert(code []byte, pc uint32) int {
	const length = 5
	i := 0
	for ; i+length <= len(code); i++ {
		if code[i]&0xfe != 0xe8 {
			continue
		}
		here := pc + uint32(i)
		for range min(here-f.lastOpcode, length) {
			f.passed = f.passed & 0x77 << 1
		}
		f.lastOpcode = here
		overlaps, near := f.passed>>1, isNear(code[i+4])
		if near && overlaps <= 4 && overlaps != 3 {
			operand := code[i+1:]
			binary.LittleEndian.PutUint32(operand, x86Operand(binary.LittleEndian.Uint32(operand), here+length, overlaps))
			f.passed = 0
			i += length - 1
			continue
		}
		f.passed |= 0x01
		if near {
			f.passed |= 0x10
		}
	}
	return i
}

// x86Operand makes one target relative. The encoder has flipped the low bytes of
// one that would have made an overlapping opcode's operand look near.
func x86Operand(target, next, overlaps uint32) uint32 {
	target -= next
	if overlaps != 0 {
		shift := [5]uint32{1: 16, 2: 8, 4: 0}[overlaps]
		if isNear(byte(target >> shift)) {
			target = target ^ (1<<(shift+8) - 1) - next
		}
	}
	return uint32(int32(target<<7) >> 7)
}

func byWord(order binary.ByteOrder, convert func(word, pc uint32) uint32) converter {
	return func(code []byte, pc uint32) int {
		i := 0
		for ; i+4 <= len(code); i += 4 {
			order.PutUint32(code[i:], convert(order.Uint32(code[i:]), pc+uint32(i)))
		}
		return i
	}
}

// withBits returns word with the bits of mask taken from value.
func withBits(word, mask, value uint32) uint32 { return word&^mask | value&mask }

func powerPCWord(word, pc uint32) uint32 {
	if word&0xfc000003 != 0x48000001 { // bl
		return word
	}
	return withBits(word, 0x03fffffc, word-pc)
}

func armWord(word, pc uint32) uint32 {
	if word>>24 != 0xeb { // bl
		return word
	}
	return withBits(word, 0x00ffffff, word-(pc+8)/4)
}

func sparcWord(word, pc uint32) uint32 {
	if word>>22 != 0x100 && word>>22 != 0x1ff { // a near call
		return word
	}
	return withBits(word, 0x3fffffff, uint32(int32((word-pc/4)<<9)>>9))
}

func arm64Word(word, pc uint32) uint32 {
	if word>>26 == 0x25 { // bl
		return withBits(word, 0x03ffffff, word-pc/4)
	}
	page := word>>29&3 | word>>3&0x1ffffc
	if word&0x9f000000 != 0x90000000 || (page+0x20000)&0x1c0000 != 0 { // adrp, within 512 MiB
		return word
	}
	page = uint32(int32((page-pc>>12)<<14) >> 14)
	return withBits(withBits(word, 0x60000000, page<<29), 0x00ffffe0, page<<3)
}

func convertThumb(code []byte, pc uint32) int {
	i := 0
	for ; i+4 <= len(code); i += 2 {
		word := binary.LittleEndian.Uint32(code[i:])
		if word&0xf800f800 != 0xf800f000 { // the two halves of bl
			continue
		}
		target := (word&0x7ff<<11 | word>>16&0x7ff) - (pc+uint32(i)+4)/2
		binary.LittleEndian.PutUint32(code[i:], withBits(word, 0x07ff07ff, target>>11&0x7ff|target<<16))
		i += 2
	}
	return i
}

func convertRISCV(code []byte, pc uint32) int {
	const jal, auipc = 0xef, 0x17
	i := 0
	for i+8 <= len(code) {
		switch {
		case code[i] == jal && code[i+1]&0x0d == 0: // that links through x1 or x5
			stored := uint32(code[i+1]>>4)<<16 | uint32(binary.BigEndian.Uint16(code[i+2:]))
			distance := stored<<1 - (pc + uint32(i))
			field := distance>>20<<31 | distance&0x7fe<<20 | distance&0x800<<9 | distance&0xff000
			binary.LittleEndian.PutUint32(code[i:], binary.LittleEndian.Uint32(code[i:])&0xfff|field)
			i += 4
		case code[i]&0x7f == auipc:
			i += convertRISCVPair(code[i:], pc+uint32(i))
		default:
			i += 2
		}
	}
	return i
}

// convertRISCVPair restores an auipc and the instruction that uses it, and returns how far to move on.
// The encoder marks a pair as an auipc to x2, and disguises code that looks like that mark as a pair.
func convertRISCVPair(code []byte, pc uint32) int {
	const auipc, mark = 0x17, 0x3117
	le := binary.LittleEndian
	first, second := le.Uint32(code), le.Uint32(code[4:])
	if register := first >> 7 & 0x1f; register != 0 && register != 2 {
		if second&3 != 3 || second>>15&0x1f != register {
			return 6
		}
		le.PutUint32(code, auipc|2<<7|second<<12)
		le.PutUint32(code[4:], first&0xfffff000+second>>20)
		return 8
	}
	register := first >> 27
	if first&0x3fff != mark || register == 0 || register == 2 {
		return 4
	}
	distance := binary.BigEndian.Uint32(code[4:]) - pc
	le.PutUint32(code, auipc|register<<7|(distance+0x800)&0xfffff000)
	le.PutUint32(code[4:], first>>12|distance<<20)
	return 8
}
