// Package srcmap maps an address to its source line and inlined calls, from DWARF 2 to 5.
//
// It decodes only the compilation units that are asked about, and in those only
// what describes code. [debug/dwarf] builds every entry on the heap and reads all
// unit headers first; BenchmarkLookup shows the difference, and the tests hold
// the two to the same answers.
package srcmap

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
)

// Sections holds the DWARF sections, unpacked and relocated.
type Sections struct {
	Info, Abbrev, Aranges, Line    []byte
	Str, LineStr, StrOffsets, Addr []byte
	Ranges, Rnglists               []byte

	Order binary.ByteOrder
	// CodeAtZero says that address zero is real. Otherwise it marks discarded code.
	CodeAtZero bool

	// Supplement is the DWARF that dwz has moved to a file that several share, or nil.
	Supplement *Map
	// SplitUnits yields the sections of what may be a unit's .dwo file. It may be nil, and is called concurrently.
	SplitUnits func(dir, name string) iter.Seq[Sections]
}

// Call is one step of an inline chain: a function, and the place reached in it.
type Call struct {
	// Func is the linkage name, still mangled. It is empty for the outermost call,
	// which the symbol table names.
	Func string
	// File is as the compiler recorded it: absolute, or relative to the unit's Dir.
	File string
	// Line is zero where the compiler recorded none.
	Line int
}

// Map answers lookups and remembers what it decoded. It is not safe for concurrent use.
type Map struct {
	sections Sections
	big      bool

	units map[uint64]*Unit
	index unitIndex
}

// New returns a map of the sections, without reading them yet.
func New(sections Sections) *Map {
	return &Map{
		sections: sections,
		big:      sections.Order == binary.ByteOrder(binary.BigEndian),
		units:    make(map[uint64]*Unit),
	}
}

// Lookup returns the chain of calls at addr, innermost first, and the unit that
// holds it. Both are nil where the DWARF says nothing about addr.
//
// function is the address of the symbol that covers addr. It counts when addr is
// in the padding after that function.
func (m *Map) Lookup(addr, function uint64) ([]Call, *Unit, error) {
	unit, err := m.unitAt(addr, function)
	if unit == nil {
		return nil, nil, err
	}
	calls, err := unit.lookup(addr, function)
	switch {
	case errors.Is(err, ErrSplit), errors.Is(err, ErrNoSupplement):
		return calls, unit, err
	case err != nil:
		return nil, nil, fmt.Errorf("corrupt DWARF in the unit at %#x: %w", unit.Offset, err)
	case calls == nil:
		return nil, nil, nil
	}
	return calls, unit, nil
}

// Undecoded returns the unit that a lookup in a function would have to decode first, or nil.
func (m *Map) Undecoded(function uint64) *Unit {
	if unit, _ := m.unitAt(function, function); unit != nil && unit.lines == nil {
		return unit
	}
	return nil
}

// Decode does ahead of time what the first lookups in some of the unit's functions would do,
// which also report any error. Different units may be decoded at the same time.
func (u *Unit) Decode(functions []uint64) {
	if _, err := u.lineTable(); err != nil {
		return
	}
	entries := u.entries()
	if entries == nil {
		return
	}
	for _, function := range functions {
		if _, err := entries.inlinedAt(function, function); err != nil {
			return
		}
	}
}

func (u *Unit) lookup(addr, function uint64) ([]Call, error) {
	lines, err := u.lineTable()
	if err != nil {
		return nil, err
	}
	at, found := lines.find(addr)
	if !found {
		return nil, nil
	}
	entries, alone := u.entries(), []Call{{File: lines.path(at.file), Line: int(at.line)}}
	if entries == nil && alone[0].File != "" {
		return alone, ErrSplit
	}
	entries = cmp.Or(entries, u)
	inlined, err := entries.inlinedAt(addr, function)
	if err != nil {
		return nil, err
	}
	calls := make([]Call, 0, len(inlined)+1)
	file, line := at.file, at.line
	for _, site := range inlined {
		name, err := entries.functionName(site.origin)
		if errors.Is(err, ErrNoSupplement) && alone[0].File != "" {
			return alone, err
		} else if err != nil {
			return nil, err
		}
		calls = append(calls, Call{Func: name, File: lines.path(file), Line: int(line)})
		file, line = site.callFile, site.callLine
	}
	calls = append(calls, Call{File: lines.path(file), Line: int(line)})
	if slices.ContainsFunc(calls, func(c Call) bool { return c.File == "" }) {
		return nil, errors.New("a file number is not in the line table")
	}
	return calls, nil
}

// Units yields the units in file order, up to the first that cannot be read.
func (m *Map) Units() iter.Seq[*Unit] {
	return func(yield func(*Unit) bool) {
		for offset := uint64(0); offset < uint64(len(m.sections.Info)); {
			unit, err := m.unit(offset)
			if err != nil || !yield(unit) {
				return
			}
			offset = unit.end
		}
	}
}

// live reports whether a range of addresses holds code. Linkers leave the
// descriptions of discarded functions in place, at 0, 1 or the top of memory.
func (m *Map) live(low, high uint64) bool {
	return low < high && (low > 1 || m.sections.CodeAtZero)
}
