package elffile

import (
	"debug/elf"
	"encoding/binary"
)

// Symbol is one entry of the symbol table.
type Symbol struct {
	Addr, Size uint64
	// Name is an offset into [Symbols.Names].
	Name uint32
	Info byte
	// Section is nil for an undefined or absolute symbol.
	Section *Section
}

// Symbols is a view of the symbol table.
type Symbols struct {
	// Names holds the symbols' names, each ended by a zero byte.
	Names []byte

	file    *File
	entries []byte
	// extended holds section numbers that do not fit an entry.
	extended  []byte
	entrySize int
	// isUsual is set for a 64-bit, little-endian file.
	isUsual bool
}

// Symbols returns the symbol table, which is empty in a stripped file.
func (f *File) Symbols() Symbols {
	table := Symbols{file: f, entrySize: elf.Sym32Size}
	if f.Wide {
		table.entrySize, table.isUsual = elf.Sym64Size, f.Order == binary.ByteOrder(binary.LittleEndian)
	}
	for i := range f.Sections {
		switch s := &f.Sections[i]; {
		case s.header.Type == elf.SHT_SYMTAB && int(s.header.Link) < len(f.Sections):
			table.entries, table.Names = s.raw, f.Sections[s.header.Link].raw
		case s.header.Type == elf.SHT_SYMTAB_SHNDX:
			table.extended = s.raw
		}
	}
	return table
}

// Len returns the number of symbols.
func (t *Symbols) Len() int { return len(t.entries) / t.entrySize }

// At returns symbol i, with its address in the file's layout.
func (t *Symbols) At(i int) Symbol {
	var sym Symbol
	var section uint32
	f, entry := t.file, t.entries[i*t.entrySize:][:t.entrySize]
	switch order := f.Order; {
	case t.isUsual:
		// The common case is spelled out so that the compiler inlines the loads.
		le := binary.LittleEndian
		sym = Symbol{Name: le.Uint32(entry), Info: entry[4], Addr: le.Uint64(entry[8:]), Size: le.Uint64(entry[16:])}
		section = uint32(le.Uint16(entry[6:]))
	case f.Wide:
		sym = Symbol{Name: order.Uint32(entry), Info: entry[4]}
		sym.Addr, sym.Size = order.Uint64(entry[8:]), order.Uint64(entry[16:])
		section = uint32(order.Uint16(entry[6:]))
	default:
		sym = Symbol{Name: order.Uint32(entry), Info: entry[12]}
		sym.Addr, sym.Size = uint64(order.Uint32(entry[4:])), uint64(order.Uint32(entry[8:]))
		section = uint32(order.Uint16(entry[14:]))
	}
	if section == uint32(elf.SHN_XINDEX) && 4*i+4 <= len(t.extended) {
		section = f.Order.Uint32(t.extended[4*i:])
	} else if section >= uint32(elf.SHN_LORESERVE) {
		section = 0
	}
	if section != 0 && uint64(section) < uint64(len(f.Sections)) {
		sym.Section = &f.Sections[section]
		if f.IsModule() {
			sym.Addr += sym.Section.Addr
		}
	}
	if uint64(sym.Name) >= uint64(len(t.Names)) {
		sym.Name = 0
	}
	return sym
}

// Object finds a data object by name, without building an index.
func (t *Symbols) Object(name string) (Symbol, bool) {
	// Global symbols come last.
	for i := t.Len() - 1; i > 0; i-- {
		sym := t.At(i)
		isObject := elf.ST_TYPE(sym.Info) == elf.STT_OBJECT && sym.Section != nil
		if isObject && string(CString(t.Names[sym.Name:])) == name {
			return sym, true
		}
	}
	return Symbol{}, false
}
