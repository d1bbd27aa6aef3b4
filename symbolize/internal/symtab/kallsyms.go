package symtab

import (
	"slices"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

// FromKallsyms returns a kernel's own symbols: those in the file's code, or else the others.
func FromKallsyms(table *kallsyms.Table, file *elffile.File, code bool) *Table {
	var sections [][2]uint64
	for i := range file.Sections {
		if s := &file.Sections[i]; s.IsCode() {
			sections = append(sections, [2]uint64{s.Addr, s.Size})
		}
	}
	entries := make([]entry, 0, len(table.Symbols))
	for _, s := range table.Symbols {
		// A section's end counts, since a label there gives the size of its last function.
		holds := func(section [2]uint64) bool { return s.Addr-section[0] <= section[1] }
		if slices.ContainsFunc(sections, holds) == code {
			entries = append(entries, entryOfKind(s.Kind, s.Addr, s.Start, table.Name(s)))
		}
	}
	return indexSorted(table.Names, entries)
}
