package elffile

import (
	"debug/elf"
	"encoding/binary"
)

// Piece is a section of a kernel that has no ELF headers.
type Piece struct {
	Name string
	// Addr is zero for a piece that is only looked up by its name.
	Addr           uint64
	Bytes          []byte
	IsCode, IsNote bool
}

// Assemble returns a 64-bit kernel with those sections, and no symbol table.
func Assemble(machine elf.Machine, order binary.ByteOrder, pieces []Piece) *File {
	file := &File{Type: elf.ET_EXEC, Machine: machine, Order: order, Wide: true}
	for _, p := range pieces {
		s := Section{Name: p.Name, Addr: p.Addr, Size: uint64(len(p.Bytes)), header: &elf.Section{}, raw: p.Bytes}
		if p.Addr != 0 {
			s.Flags |= elf.SHF_ALLOC
		}
		if p.IsCode {
			s.Flags |= elf.SHF_EXECINSTR
		}
		if p.IsNote {
			s.header.Type = elf.SHT_NOTE
		}
		file.Sections = append(file.Sections, s)
	}
	return file
}
