// Package symtab indexes a kernel's or module's symbols the way kallsyms sees them.
//
// A log prints "func+offset/size", where size is the distance to the next
// symbol and not the size that the compiler gave the function. A [Table] answers
// in those terms, from an ELF file or from a System.map.
package symtab

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"sort"
	"strings"
	"unsafe"
)

// Table is a set of symbols, ordered by address. It is safe for concurrent use.
type Table struct {
	names   []byte
	entries []entry
	// buckets and entry.next chain the entries with one hash, as index + 1.
	buckets []uint32
	seed    maphash.Seed
}

// Symbol identifies a symbol of a [Table].
type Symbol int32

// entry has no pointers, so the collector never scans a table.
type entry struct {
	addr    uint64
	name    uint32
	next    uint32
	nameLen uint16
	weak    bool
	// function is unset for labels that only mark a place, such as _stext.
	function bool
	static   bool
}

func newTable(names []byte, entries []entry) *Table {
	return indexSorted(names, sortByAddress(entries))
}

func indexSorted(names []byte, entries []entry) *Table {
	t := &Table{
		names:   names,
		entries: entries,
		buckets: make([]uint32, 1<<bits.Len(uint(len(entries)))),
		seed:    maphash.MakeSeed(),
	}
	for i := len(t.entries) - 1; i >= 0; i-- {
		bucket := t.bucket(t.name(Symbol(i)))
		t.entries[i].next, *bucket = *bucket, uint32(i+1)
	}
	return t
}

// bucket hashes a name without its suffixes, which some kernels do not print.
func (t *Table) bucket(name string) *uint32 {
	name = strings.TrimPrefix(name, ".")
	if dot := strings.IndexByte(name, '.'); dot >= 0 {
		name = name[:dot]
	}
	return &t.buckets[maphash.String(t.seed, name)&uint64(len(t.buckets)-1)]
}

// name is only valid while the file is mapped.
func (t *Table) name(s Symbol) string {
	e := &t.entries[s]
	return unsafe.String(&t.names[e.name], e.nameLen)
}

// Len returns the number of symbols. They are numbered from zero, by address.
func (t *Table) Len() int { return len(t.entries) }

// Name returns a symbol's name.
func (t *Table) Name(s Symbol) string { return strings.Clone(t.name(s)) }

// Addr returns a symbol's address.
func (t *Table) Addr(s Symbol) uint64 { return t.entries[s].addr }

// Named yields the symbols that a kernel may print as name.
func (t *Table) Named(name string) iter.Seq[Symbol] {
	return func(yield func(Symbol) bool) {
		for i := *t.bucket(name); i != 0; i = t.entries[i-1].next {
			if s := Symbol(i - 1); printsAs(t.name(s), name) && !yield(s) {
				return
			}
		}
	}
}

// Containing yields the symbols whose names contain a text, in order of address.
func (t *Table) Containing(text string) iter.Seq[Symbol] {
	return func(yield func(Symbol) bool) {
		for s := range Symbol(len(t.entries)) {
			if strings.Contains(t.name(s), text) && !yield(s) {
				return
			}
		}
	}
}

// IsStatic reports whether a symbol is local to its source file.
func (t *Table) IsStatic(s Symbol) bool { return t.entries[s].static }

// Variants yields the symbols that are called name, with or without a compiler's suffix such as ".isra.0".
func (t *Table) Variants(name string) iter.Seq[Symbol] {
	return func(yield func(Symbol) bool) {
		for i := *t.bucket(name); i != 0; i = t.entries[i-1].next {
			plain, _, _ := strings.Cut(t.name(Symbol(i-1)), ".")
			if plain == name && !yield(Symbol(i-1)) {
				return
			}
		}
	}
}

// Has reports whether any symbol is printed as name.
func (t *Table) Has(name string) bool {
	for range t.Named(name) {
		return true
	}
	return false
}

// Covering returns the symbol that the kernel would name for addr: the last one at or before it.
func (t *Table) Covering(addr uint64) (Symbol, bool) {
	end := sort.Search(len(t.entries), func(i int) bool { return t.entries[i].addr > addr })
	best := Symbol(-1)
	for s := Symbol(end - 1); s >= 0 && (best < 0 || t.Addr(s) == t.Addr(best)); s-- {
		if !mayBeOmitted(t.name(s)) && (best < 0 || t.aliasRank(s) <= t.aliasRank(best)) {
			best = s
		}
	}
	return best, best >= 0
}

// aliasRank orders the names of one address, lowest first, as the kernel's build does.
func (t *Table) aliasRank(s Symbol) int {
	const labelPenalty, weakPenalty = 1 << 16, 1 << 17
	name := t.name(s)
	rank := len(name) - len(strings.TrimLeft(name, "_"))
	if !t.entries[s].function {
		rank += labelPenalty
	}
	if t.entries[s].weak {
		rank += weakPenalty
	}
	return rank
}

// End returns where a symbol ends: at the next one. It is false for the last symbol.
func (t *Table) End(s Symbol) (uint64, bool) {
	for next := s + 1; int(next) < len(t.entries); next++ {
		if t.Addr(next) > t.Addr(s) && !mayBeOmitted(t.name(next)) {
			return t.Addr(next), true
		}
	}
	return 0, false
}

// MayEndAt reports whether some kernel version would print s as ending at addr.
func (t *Table) MayEndAt(s Symbol, addr uint64) bool {
	for next := s + 1; int(next) < len(t.entries) && t.Addr(next) <= addr; next++ {
		switch {
		case t.Addr(next) == t.Addr(s):
		case t.Addr(next) == addr:
			return true
		case !mayBeOmitted(t.name(next)):
			return false
		}
	}
	return false
}
