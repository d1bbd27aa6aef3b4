package symtab

import (
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

// FromKallsyms returns a kernel's own symbols: those in the file's code, or else the others.
func FromKallsyms(table *kallsyms.Table, file *elffile.File, code bool) *Table {
	entries := make([]entry, 0, len(table.Symbols))
	var section *elffile.Section
	for _, s := range table.Symbols {
		// A section's end counts, since a label there gives the size of its last function.
		if section == nil || s.Addr-section.Addr > section.Size {
			section = file.CodeAt(s.Addr)
		}
		if (section != nil) == code {
			entries = append(entries, entryOfKind(s.Kind, s.Addr, s.Start, table.Name(s)))
		}
	}
	return indexSorted(table.Names, entries)
}
