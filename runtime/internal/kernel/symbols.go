package kernel

import (
	"fmt"
	"sort"

	"github.com/ksplat/ksplat/emulate"
)

type symbol struct {
	name string
	addr uint64
}

// symbolTable is kallsyms: one name an address, in order, each reaching to the
// next. The last only marks the image's end.
type symbolTable []symbol

func newSymbolTable(image *emulate.Image, end uint64) symbolTable {
	table := make(symbolTable, 0, len(image.Symbols)+1)
	sized := false
	for _, s := range image.Symbols {
		switch last := len(table) - 1; {
		case s.Addr < ImageStart || s.Addr >= end:
			continue
		case last < 0 || table[last].addr != s.Addr:
			table = append(table, symbol{s.Name, s.Addr})
		case sized:
			continue
		default: // a function is a better name than a label
			table[last].name = s.Name
		}
		sized = s.Size > 0
	}
	return append(table, symbol{"_end", end})
}

func (t symbolTable) find(addr uint64) (s symbol, size uint64, ok bool) {
	next := sort.Search(len(t), func(i int) bool { return t[i].addr > addr })
	if next == 0 || next == len(t) {
		return symbol{}, 0, false
	}
	return t[next-1], t[next].addr - t[next-1].addr, true
}

func (t symbolTable) format(addr, within uint64) string {
	s, size, ok := t.find(within)
	if !ok {
		return fmt.Sprintf("%#x", addr)
	}
	return fmt.Sprintf("%s+%#x/%#x", s.name, addr-s.addr, size)
}

// Symbolize formats an address as %pS does.
func (k *Kernel) Symbolize(addr uint64) string { return k.symbols.format(addr, addr) }

// SymbolizeReturn formats an address from a stack. A call that ends a function
// returns to the start of the next, and is still put down to the caller.
func (k *Kernel) SymbolizeReturn(pc uint64) string {
	const callMask, call = 0xfc000000, 0x94000000
	if k.InImage(pc) {
		if word, err := k.M.Load(pc-4, 4); err == nil && word&callMask == call {
			return k.symbols.format(pc, pc-1)
		}
	}
	return k.Symbolize(pc)
}

// Locate returns the parts of a return address's name.
func (k *Kernel) Locate(pc uint64) (function string, offset, size uint64) {
	s, size, _ := k.symbols.find(pc - 1)
	return s.name, pc - s.addr, size
}

// SymbolName formats an address as %ps does.
func (k *Kernel) SymbolName(addr uint64) string {
	if s, _, ok := k.symbols.find(addr); ok {
		return s.name
	}
	return fmt.Sprintf("%#x", addr)
}

// ImageEnd returns the first address after the image.
func (k *Kernel) ImageEnd() uint64 { return k.symbols[len(k.symbols)-1].addr }

// InImage reports whether addr is in the guest's code or variables.
func (k *Kernel) InImage(addr uint64) bool { return addr >= ImageStart && addr < k.ImageEnd() }
