package symtab

import (
	"debug/elf"
	"math"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
)

// FromELF returns the symbols in the file's executable sections, or else the others.
func FromELF(file *elffile.File, code bool) *Table {
	symbols := file.Symbols()
	descriptors := descriptorsOf(file)
	// Pages of the slice that stay unused are never touched, so they cost nothing.
	entries := make([]entry, 0, symbols.Len())
	for i := 1; i < symbols.Len(); i++ {
		sym := symbols.At(i)
		kind := elf.ST_TYPE(sym.Info)
		if sym.Section == nil || sym.Name == 0 || kind == elf.STT_SECTION || kind == elf.STT_FILE {
			continue
		}
		isCode := sym.Section.IsCode()
		if kind == elf.STT_FUNC && sym.Section == descriptors.section {
			sym.Addr, isCode = descriptors.entryPoint(sym.Addr)
		}
		if isCode != code {
			continue
		}
		name := elffile.CString(symbols.Names[sym.Name:])
		if neverListed(name) || len(name) > math.MaxUint16 {
			continue
		}
		if kind == elf.STT_FUNC && file.Machine == elf.EM_ARM {
			sym.Addr &^= 1 // the Thumb bit
		}
		entries = append(entries, entry{
			addr: sym.Addr, name: sym.Name, nameLen: uint16(len(name)),
			weak: elf.ST_BIND(sym.Info) == elf.STB_WEAK, function: kind == elf.STT_FUNC,
			static: elf.ST_BIND(sym.Info) == elf.STB_LOCAL,
		})
	}
	return newTable(symbols.Names, entries)
}

// descriptors is the .opd section of big-endian powerpc, where a function's
// symbol names a descriptor whose first word points at the code.
type descriptors struct {
	file     *elffile.File
	section  *elffile.Section
	contents []byte
}

func descriptorsOf(file *elffile.File) descriptors {
	if file.Machine != elf.EM_PPC64 {
		return descriptors{}
	}
	// Without the contents, these functions count as missing and get no line.
	contents, _ := file.Contents(".opd")
	return descriptors{file, file.Section(".opd"), contents}
}

func (d descriptors) entryPoint(addr uint64) (uint64, bool) {
	offset := addr - d.section.Addr
	if offset >= uint64(len(d.contents)) || uint64(len(d.contents))-offset < 8 {
		return addr, false
	}
	return d.file.Order.Uint64(d.contents[offset:]), true
}
