// Package lines finds the source line of an address in a guest.
//
// Guests are small, so it reads the whole line table and knows no inlining.
package lines

import (
	"cmp"
	"debug/dwarf"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"sort"

	"github.com/ksplat/ksplat/emulate"
)

// Table holds the lines of one guest.
type Table struct{ spans []span }

type span struct {
	start, end uint64
	file       string
	line       int
}

// Read decodes a guest's line table. A stripped guest has an empty one.
func Read(image *emulate.Image) (*Table, error) {
	t := &Table{}
	if _, ok := image.Section(".debug_info"); !ok {
		return t, nil
	}
	if err := t.read(image); err != nil {
		return nil, fmt.Errorf("cannot read the guest's source lines: %w", err)
	}
	slices.SortFunc(t.spans, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	return t, nil
}

func (t *Table) read(image *emulate.Image) error {
	section := func(name string) []byte {
		s, _ := image.Section(".debug_" + name)
		return s.Data
	}
	data, err := dwarf.New(section("abbrev"), nil, nil, section("info"), section("line"), nil, nil, section("str"))
	if err != nil {
		return err
	}
	for _, name := range [...]string{"addr", "line_str", "str_offsets", "rnglists"} {
		if err := data.AddSection(".debug_"+name, section(name)); err != nil {
			return err
		}
	}
	for units := data.Reader(); ; units.SkipChildren() {
		unit, err := units.Next()
		if err != nil || unit == nil || unit.Tag == 0 {
			return err
		}
		rows, err := data.LineReader(unit)
		if err == nil && rows != nil {
			err = t.addRows(rows)
		}
		if err != nil {
			return err
		}
	}
}

func (t *Table) addRows(rows *dwarf.LineReader) error {
	last := dwarf.LineEntry{EndSequence: true}
	for {
		var row dwarf.LineEntry
		if err := rows.Next(&row); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if !last.EndSequence && last.File != nil && last.Address < row.Address {
			t.spans = append(t.spans, span{last.Address, row.Address, path.Clean(last.File.Name), last.Line})
		}
		last = row
	}
}

// Find returns the innermost place of an address, or zero values if it has none.
func (t *Table) Find(addr uint64) (file string, line int) {
	i := sort.Search(len(t.spans), func(i int) bool { return t.spans[i].start > addr }) - 1
	if i < 0 || addr >= t.spans[i].end {
		return "", 0
	}
	return t.spans[i].file, t.spans[i].line
}
