package elffile

import "debug/elf"

// fixupFor knows the relocations that compilers put in debug sections.
func fixupFor(machine elf.Machine, kind uint32) (fixup, bool) {
	const none = 0 // on every architecture
	if kind == none {
		return fixup{op: ignore}, true
	}
	switch machine {
	case elf.EM_X86_64:
		if elf.R_X86_64(kind) == elf.R_X86_64_32S {
			return fixup{set, 32}, true
		}
		return absolute(elf.R_X86_64(kind), elf.R_X86_64_32, elf.R_X86_64_64)
	case elf.EM_386:
		return absolute(elf.R_386(kind), elf.R_386_32, none)
	case elf.EM_AARCH64:
		return absolute(elf.R_AARCH64(kind), elf.R_AARCH64_ABS32, elf.R_AARCH64_ABS64)
	case elf.EM_ARM:
		return absolute(elf.R_ARM(kind), elf.R_ARM_ABS32, none)
	case elf.EM_PPC:
		return absolute(elf.R_PPC(kind), elf.R_PPC_ADDR32, none)
	case elf.EM_PPC64:
		if elf.R_PPC64(kind) == elf.R_PPC64_TOC { // the second word of a function descriptor
			return fixup{op: ignore}, true
		}
		return absolute(elf.R_PPC64(kind), elf.R_PPC64_ADDR32, elf.R_PPC64_ADDR64)
	case elf.EM_S390:
		return absolute(elf.R_390(kind), elf.R_390_32, elf.R_390_64)
	case elf.EM_MIPS:
		return absolute(elf.R_MIPS(kind), elf.R_MIPS_32, elf.R_MIPS_64)
	case elf.EM_SPARCV9, elf.EM_SPARC:
		if fix, ok := absolute(elf.R_SPARC(kind), elf.R_SPARC_UA32, elf.R_SPARC_UA64); ok {
			return fix, true
		}
		return absolute(elf.R_SPARC(kind), elf.R_SPARC_32, elf.R_SPARC_64)
	case elf.EM_RISCV:
		return lookUp(riscvFixups[:], kind)
	case elf.EM_LOONGARCH:
		return lookUp(loongarchFixups[:], kind)
	}
	return fixup{}, false
}

func absolute[R ~int](kind, bits32, bits64 R) (fixup, bool) {
	switch kind {
	case bits32:
		return fixup{set, 32}, true
	case bits64:
		return fixup{set, 64}, true
	}
	return fixup{}, false
}

func lookUp(table []fixup, kind uint32) (fixup, bool) {
	if uint64(kind) >= uint64(len(table)) {
		return fixup{}, false
	}
	return table[kind], table[kind].op != ignore
}

// Linkers for RISC-V and LoongArch shrink code, so even the distance between two
// labels is left to a pair of relocations.

const riscvSetULEB128, riscvSubULEB128 = 60, 61

var riscvFixups = [...]fixup{
	elf.R_RISCV_32: {set, 32}, elf.R_RISCV_64: {set, 64},
	elf.R_RISCV_SET6: {set, 6}, elf.R_RISCV_SET8: {set, 8}, elf.R_RISCV_SET16: {set, 16}, elf.R_RISCV_SET32: {set, 32},
	elf.R_RISCV_ADD8: {add, 8}, elf.R_RISCV_ADD16: {add, 16},
	elf.R_RISCV_ADD32: {add, 32}, elf.R_RISCV_ADD64: {add, 64},
	elf.R_RISCV_SUB6: {subtract, 6}, elf.R_RISCV_SUB8: {subtract, 8}, elf.R_RISCV_SUB16: {subtract, 16},
	elf.R_RISCV_SUB32: {subtract, 32}, elf.R_RISCV_SUB64: {subtract, 64},
	riscvSetULEB128: {set, uleb}, riscvSubULEB128: {subtract, uleb},
}

var loongarchFixups = [...]fixup{
	elf.R_LARCH_32: {set, 32}, elf.R_LARCH_64: {set, 64},
	elf.R_LARCH_ADD6: {add, 6}, elf.R_LARCH_ADD8: {add, 8}, elf.R_LARCH_ADD16: {add, 16},
	elf.R_LARCH_ADD32: {add, 32}, elf.R_LARCH_ADD64: {add, 64}, elf.R_LARCH_ADD_ULEB128: {add, uleb},
	elf.R_LARCH_SUB6: {subtract, 6}, elf.R_LARCH_SUB8: {subtract, 8}, elf.R_LARCH_SUB16: {subtract, 16},
	elf.R_LARCH_SUB32: {subtract, 32}, elf.R_LARCH_SUB64: {subtract, 64}, elf.R_LARCH_SUB_ULEB128: {subtract, uleb},
}
