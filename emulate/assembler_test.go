package emulate

import (
	"debug/elf"
	"encoding/binary"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

const textBase = 0x400000

// assembler collects the instructions of a program that starts at textBase.
type assembler struct{ words []uint32 }

func (a *assembler) emit(words ...uint32) { a.words = append(a.words, words...) }

func (a *assembler) pc() uint64 { return textBase + 4*uint64(len(a.words)) }

// move always takes four instructions.
func (a *assembler) move(r a64.Reg, value uint64) {
	for part, op := range []uint32{0xd2800000, 0xf2a00000, 0xf2c00000, 0xf2e00000} { // movz, movk
		a.emit(op | uint32(uint16(value>>(16*part)))<<5 | uint32(r))
	}
}

func (a *assembler) syscall(number uint64, args ...uint64) {
	for r, arg := range args {
		a.move(a64.Reg(r), arg)
	}
	a.move(8, number)
	a.emit(0xd4000001) // svc #0
}

// data adds 64-bit constants, and returns their address.
func (a *assembler) data(values ...uint64) uint64 {
	addr := a.pc()
	for _, v := range values {
		a.emit(uint32(v), uint32(v>>32))
	}
	return addr
}

// executable returns the program as an ELF file with a symbol, "_start", at entry.
func (a *assembler) executable(entry uint64) []byte {
	const names = "\x00.symtab\x00.strtab\x00_start\x00"
	type front struct {
		elf.Header64
		Segment  elf.Prog64
		Sections [3]elf.Section64
		Symbols  [2]elf.Sym64
		Names    [PageSize - 360]byte
	}
	size := 4 * uint64(len(a.words))
	f := front{
		Header64: elf.Header64{
			Ident: [16]byte{0x7f, 'E', 'L', 'F', byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), 1},
			Type:  uint16(elf.ET_EXEC), Machine: uint16(elf.EM_AARCH64), Version: 1, Entry: entry, Ehsize: 64,
			Phoff: 64, Phentsize: 56, Phnum: 1, Shoff: 120, Shentsize: 64, Shnum: 3, Shstrndx: 2,
		},
		Segment: elf.Prog64{Type: uint32(elf.PT_LOAD), Flags: uint32(elf.PF_R | elf.PF_X), Off: PageSize, Vaddr: textBase,
			Filesz: size, Memsz: size, Align: PageSize},
		Sections: [3]elf.Section64{
			1: {Name: 1, Type: uint32(elf.SHT_SYMTAB), Off: 312, Size: 48, Entsize: 24, Link: 2},
			2: {Name: 9, Type: uint32(elf.SHT_STRTAB), Off: 360, Size: uint64(len(names))},
		},
		Symbols: [2]elf.Sym64{1: {Name: 17, Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC), Shndx: 1, Value: entry,
			Size: a.pc() - entry}},
	}
	copy(f.Names[:], names)
	return encode(encode(nil, f), a.words)
}

func encode(to []byte, value any) []byte {
	to, err := binary.Append(to, binary.LittleEndian, value)
	if err != nil {
		panic(err)
	}
	return to
}
