package bootimage

import (
	"debug/elf"
	"encoding/binary"
	"errors"
	"iter"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

// Symbols returns the kallsyms table of a stripped kernel, such as the one inside a bzImage.
func Symbols(file *elffile.File) (*kallsyms.Table, error) {
	wordSize := 4
	if file.Wide {
		wordSize = 8
	}
	for i := range file.Sections {
		s := &file.Sections[i]
		if !strings.HasPrefix(s.Name, ".rodata") || s.Addr%8 != 0 {
			continue
		}
		table, err := kallsyms.Find(kallsyms.Memory{
			Bytes: file.At(s.Addr), Addr: s.Addr, Order: file.Order, WordSize: wordSize,
			Relocated: func(offset int) (uint64, bool) { return relocated(file, s.Addr+uint64(offset)) },
		})
		if errors.Is(err, kallsyms.ErrNotFound) {
			continue
		}
		if err == nil && !namesCode(table, file) {
			err = errors.New("its kallsyms table does not fit its code")
		}
		return table, err
	}
	return nil, kallsyms.ErrNotFound
}

// namesCode reports whether the symbol that starts every kernel's code lies in code.
func namesCode(table *kallsyms.Table, file *elffile.File) bool {
	start, ok := table.Lookup("_stext")
	return ok && file.CodeAt(start) != nil
}

func relocated(file *elffile.File, addr uint64) (uint64, bool) {
	entries, _ := file.Contents(".rela.dyn")
	for place, value := range relativeRelocations(entries, file.Order, file.Machine) {
		if place == addr {
			return value, true
		}
	}
	return 0, false
}

// relativeTypes has, for 64-bit machines, the relocation that adds the kernel's offset to an address.
var relativeTypes = map[elf.Machine]uint64{
	elf.EM_AARCH64:   uint64(elf.R_AARCH64_RELATIVE),
	elf.EM_RISCV:     uint64(elf.R_RISCV_RELATIVE),
	elf.EM_LOONGARCH: uint64(elf.R_LARCH_RELATIVE),
	elf.EM_PPC64:     uint64(elf.R_PPC64_RELATIVE),
	elf.EM_S390:      uint64(elf.R_390_RELATIVE),
}

// relativeRelocations yields the place and the value of all that looks like such a relocation in data.
// A kernel that relocates itself leaves those places zero in its file.
func relativeRelocations(data []byte, order binary.ByteOrder, machine elf.Machine) iter.Seq2[uint64, uint64] {
	const entrySize = 24
	kind, ok := relativeTypes[machine]
	return func(yield func(place, value uint64) bool) {
		for ; ok && len(data) >= entrySize; data = data[8:] {
			if order.Uint64(data[8:]) == kind && !yield(order.Uint64(data), order.Uint64(data[16:])) {
				return
			}
		}
	}
}
