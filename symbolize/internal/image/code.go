package image

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"math"
	"slices"
)

func (im *Image) machine() elf.Machine {
	if im.ELF == nil {
		return elf.EM_NONE
	}
	return im.ELF.Machine
}

// InCall returns an address inside the call that returns to offset in the function at start.
func (im *Image) InCall(start, offset uint64) uint64 {
	back := uint64(1)
	switch im.machine() {
	case elf.EM_ARM:
		back += offset & 1 // a return to Thumb code has its low bit set
	case elf.EM_MIPS:
		back += 4 // the call's delay slot lies between
	}
	return start + offset - min(back, offset)
}

// CallSite is what the code before a return address turns out to be.
type CallSite struct {
	// Known is false if the file lacks the code, or its architecture is not decoded.
	Known, IsCall bool
	// Target is zero for an indirect call.
	Target uint64
}

// CallBefore decodes the instruction that ends at addr.
func (im *Image) CallBefore(addr uint64) CallSite {
	switch im.machine() {
	case elf.EM_X86_64, elf.EM_386:
		const longestCall = 7
		for length := uint64(longestCall); length > 1; length-- {
			if code := im.ELF.At(addr - length); uint64(len(code)) >= length {
				return im.x86CallBefore(code[:length], addr)
			}
		}
	case elf.EM_AARCH64:
		if code := im.ELF.At(addr - 4); len(code) >= 4 {
			return arm64CallBefore(binary.LittleEndian.Uint32(code), addr)
		}
	}
	return CallSite{}
}

func (im *Image) x86CallBefore(code []byte, addr uint64) CallSite {
	const direct, directLength, indirect = 0xe8, 5, 0xff
	if at := len(code) - directLength; at >= 0 && code[at] == direct {
		distance := int32(binary.LittleEndian.Uint32(code[at+1:]))
		if distance == 0 || (im.IsModule() && distance == -4) {
			return CallSite{Known: true, IsCall: true} // left for the module loader
		}
		return CallSite{Known: true, IsCall: true, Target: im.Wrap(addr + uint64(distance))}
	}
	for at := range len(code) - 1 {
		isIndirectCall := code[at] == indirect && code[at+1]>>3&7 == 2 // opcode FF /2
		if isIndirectCall && x86IndirectLength(code[at+1:]) == len(code)-at {
			return CallSite{Known: true, IsCall: true}
		}
	}
	return CallSite{Known: true}
}

// x86IndirectLength returns the length of "call *operand", given the bytes from its ModRM on.
func x86IndirectLength(operand []byte) int {
	mode, base, length := operand[0]>>6, operand[0]&7, 2
	if mode != 3 && base == 4 && len(operand) > 1 {
		base, length = operand[1]&7, 3
	}
	switch {
	case mode == 1:
		return length + 1
	case mode == 2, mode == 0 && base == 5:
		return length + 4
	}
	return length
}

func arm64CallBefore(insn uint32, addr uint64) CallSite {
	switch {
	case insn == 0x94000000: // bl, left for the module loader
		return CallSite{Known: true, IsCall: true}
	case insn>>26 == 0x25: // bl
		return CallSite{Known: true, IsCall: true, Target: addr - 4 + uint64(int32(insn<<6)>>4)}
	}
	return CallSite{Known: true, IsCall: insn&0xfefff000 == 0xd63f0000} // blr and its authenticated forms
}

// TrapsAt reports whether the instruction at addr is the one that WARN traps with.
// known is false if the file lacks the code, or its architecture is not decoded.
func (im *Image) TrapsAt(addr uint64) (traps, known bool) {
	if im.ELF == nil {
		return false, false
	}
	code := im.ELF.At(addr)
	if len(code) < 2 {
		return false, false
	}
	var word uint32
	if len(code) >= 4 {
		word = im.ELF.Order.Uint32(code)
	}
	switch im.machine() {
	case elf.EM_X86_64, elf.EM_386: // ud2, or ud0 or ud1 in some versions
		code = bytes.TrimPrefix(code, []byte{0x67})
		return len(code) > 1 && code[0] == 0x0f && (code[1] == 0x0b || code[1] == 0xff || code[1] == 0xb9), true
	case elf.EM_AARCH64: // brk
		return len(code) >= 4 && binary.LittleEndian.Uint32(code)&0xffe0001f == 0xd4200000, true
	case elf.EM_RISCV: // ebreak, c.ebreak
		return word == 0x00100073 || binary.LittleEndian.Uint16(code) == 0x9002, true
	case elf.EM_PPC, elf.EM_PPC64: // tdi, twi, tw
		return word>>26 == 2 || word>>26 == 3 || word&0xfc0007fe == 0x7c000008, true
	case elf.EM_LOONGARCH: // break
		return word&0xffff8000 == 0x002a0000, true
	case elf.EM_S390: // mc
		return code[0] == 0xaf, true
	case elf.EM_ARM, elf.EM_MIPS, elf.EM_SPARCV9: // WARN is always a call
		return false, true
	}
	return false, false
}

// Wrap cuts an address to the width of the file's machine.
func (im *Image) Wrap(addr uint64) uint64 {
	if im.ELF != nil && !im.ELF.Wide {
		return addr & math.MaxUint32
	}
	return addr
}

// Untag removes an arm64 pointer's tag, by extending bit 55 over the top byte.
func (im *Image) Untag(addr uint64) uint64 {
	if im.machine() != elf.EM_AARCH64 {
		return addr
	}
	return uint64(int64(addr<<8) >> 8)
}

// MayBeMoved reports whether the kernel was built with KASLR.
func (im *Image) MayBeMoved() bool {
	kaslrFunctions := []string{
		"kaslr_get_random_long", "kaslr_init", "kaslr_early_init", "__pi_kaslr_early_init", "kaslr_late_init",
	}
	return slices.ContainsFunc(kaslrFunctions, im.Code().Has)
}
