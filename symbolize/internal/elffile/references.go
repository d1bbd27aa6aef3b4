package elffile

import (
	"debug/elf"
	"fmt"
)

// What a module imports has no address yet. Each such symbol is given room of its own here.
const (
	moduleImports = 1 << 32
	importRoom    = 1 << 24
)

// Reference is a place in a module's code that the loader fills in.
type Reference struct {
	// Target is the symbol's address plus the addend.
	Target uint64
	// Kind is the machine's relocation type.
	Kind uint32
}

// References returns the references of a section of a 64-bit module, by their addresses.
func (f *File) References(s *Section) (map[uint64]Reference, error) {
	const entrySize = 24
	if !f.IsModule() || !f.Wide {
		return nil, nil
	}
	references := make(map[uint64]Reference)
	symbols := f.Symbols()
	for i := range f.Sections {
		table := &f.Sections[i]
		if table.header.Type != elf.SHT_RELA || !f.relocates(table, s) {
			continue
		}
		entries, _, err := f.unpack(table)
		if err != nil {
			return nil, err
		}
		for ; len(entries) >= entrySize; entries = entries[entrySize:] {
			r := f.decodeRelocation(entries[:entrySize])
			if uint64(r.symbol) >= uint64(symbols.Len()) {
				return nil, fmt.Errorf("section %s: corrupt relocation at offset %#x", table.Name, r.offset)
			}
			sym := symbols.At(int(r.symbol))
			if sym.Section == nil {
				sym.Addr = moduleImports + uint64(r.symbol)*importRoom
			}
			references[s.Addr+r.offset] = Reference{Target: sym.Addr + r.addend, Kind: r.kind}
		}
	}
	return references, nil
}

// ImportAt returns the undefined symbol that a [Reference] to addr is into, and its start.
func (f *File) ImportAt(addr uint64) (name string, start uint64, ok bool) {
	if !f.IsModule() || addr < moduleImports {
		return "", 0, false
	}
	symbols, index := f.Symbols(), (addr-moduleImports)/importRoom
	if index >= uint64(symbols.Len()) {
		return "", 0, false
	}
	return string(CString(symbols.Names[symbols.At(int(index)).Name:])), addr &^ (importRoom - 1), true
}
