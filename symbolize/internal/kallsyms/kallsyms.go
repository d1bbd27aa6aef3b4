// Package kallsyms finds and decodes the symbol table that a kernel carries for its own stack traces.
//
// The table has no header, and its parts have changed in width and order:
//
//	until 4.5    addresses, count, names, markers, tokens, token index
//	from 4.6     offsets and their base in place of addresses, on most architectures
//	from 4.20    count and markers have 32 bits, not a word
//	from 6.1     a name's length may take two bytes
//	from 6.2     the symbols' order by name follows the markers (also in 6.1's later releases)
//	from 6.4     addresses or offsets, and then the order by name, follow the token index
//	from 6.15    x86-64 has no absolute per-CPU symbols
//	from 7.0     each offset counts from its own place, and there is no base
//
// Distributions backport these, so no version is trusted. The tokens are found by
// their contents, and every other part by agreeing with those found before it.
package kallsyms

import (
	"encoding/binary"
	"errors"
)

const (
	// maxSymbols is ten times what a distribution's kernel has with CONFIG_KALLSYMS_ALL.
	maxSymbols = 4 << 20
	// maxNameBytes bounds all the names together.
	maxNameBytes = 256 << 20
)

var (
	// ErrNotFound is returned if there is no trace of a table.
	ErrNotFound = errors.New("it has no kallsyms table")

	errCorrupt = errors.New("its kallsyms table is cut short, corrupt or of an unknown layout")
)

// Memory is a part of a kernel's image to search.
type Memory struct {
	// Bytes starts at an address that is a multiple of 8.
	Bytes []byte
	// Addr is that address. Only the layout of 7.0 needs it.
	Addr  uint64
	Order binary.ByteOrder
	// WordSize is 4 or 8.
	WordSize int
	// Relocated returns what the kernel puts in the word at an offset as it boots. It is asked if that word is zero.
	Relocated func(offset int) (uint64, bool)
}

// Table is a kernel's symbols, in order of address.
type Table struct {
	Symbols []Symbol
	// Names holds the symbols' names.
	Names []byte
}

// Symbol is an entry of a [Table].
type Symbol struct {
	Addr uint64
	// Start and Length give its name's place in [Table.Names].
	Start  uint32
	Length uint16
	// Kind is the letter that nm prints.
	Kind byte
}

// Name returns a symbol's name.
func (t *Table) Name(s Symbol) []byte { return t.Names[s.Start:][:s.Length] }

// Lookup returns the address of the first symbol of that name.
func (t *Table) Lookup(name string) (uint64, bool) {
	for _, s := range t.Symbols {
		if string(t.Name(s)) == name {
			return s.Addr, true
		}
	}
	return 0, false
}

// Find decodes the table in a piece of memory. The result does not refer to that memory.
func Find(m Memory) (*Table, error) {
	// A kernel that carries another, such as a hypervisor's, has a few tables. A file that has more is made up.
	const maxTables = 4
	err, tried := ErrNotFound, 0
	for tokens := range m.tokenTables() {
		if tried++; tried > maxTables {
			break
		}
		err = errCorrupt
		names, ok := m.findNames(tokens.start)
		if !ok {
			continue
		}
		table, ok := tokens.expand(m.Bytes[names.start:], names.count)
		if ok && m.fillAddresses(table.Symbols, names.countAt, tokens.end) {
			return table, nil
		}
	}
	return nil, err
}

// number returns the unsigned number of 4 or 8 bytes at an offset.
func (m *Memory) number(offset, size int) uint64 {
	if size == 4 {
		return uint64(m.Order.Uint32(m.Bytes[offset:]))
	}
	return m.Order.Uint64(m.Bytes[offset:])
}

func (m *Memory) holds(offset, size int) bool { return offset >= 0 && offset+size <= len(m.Bytes) }

// alignments holds the multiples that parts start at: a word, or from 7.0 always 4.
var alignments = [...]int{8, 4}

func alignUp(offset, alignment int) int { return (offset + alignment - 1) &^ (alignment - 1) }
