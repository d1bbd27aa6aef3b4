package web

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// genericGranule is the granule of KASAN's generic mode. In the others, the shadow holds tags.
const genericGranule = 8

// shadow is KASAN's memory state, with a meaning for each byte.
type shadow struct {
	Rows []shadowRow
	// Legend holds the meanings that occur.
	Legend []meaning
}

type shadowRow struct {
	Addr  string
	Cells []cell
}

type cell struct {
	meaning
	Hex    string
	Marked bool
}

// meaning is a class of the style sheet, and its words.
type meaning struct{ Class, Label string }

func newShadow(report *parser.Report) *shadow {
	if report.Shadow == nil || len(report.Shadow.Rows) == 0 {
		return nil
	}
	var s shadow
	for _, from := range report.Shadow.Rows {
		row := shadowRow{Addr: fmt.Sprintf("%016x", uint64(from.Addr))}
		for i, value := range from.Bytes {
			m := genericMeaning(value)
			if report.Shadow.Granule > genericGranule {
				m = tagMeaning(value, report.Access)
			}
			if !slices.Contains(s.Legend, m) {
				s.Legend = append(s.Legend, m)
			}
			row.Cells = append(row.Cells, cell{m, fmt.Sprintf("%02x", value), from.Marked == parser.Some(i)})
		}
		s.Rows = append(s.Rows, row)
	}
	return &s
}

func genericMeaning(value byte) meaning {
	switch value {
	case 0:
		return meaning{"valid", "accessible"}
	case 1, 2, 3, 4, 5, 6, 7:
		return meaning{"partial", "partly accessible"}
	case 0xfa, 0xfb, 0xff:
		return meaning{"freed", "freed"}
	case 0xfc, 0xfe, 0xf9, 0xf1, 0xf2, 0xf3, 0xf4, 0xca, 0xcb:
		return meaning{"redzone", "redzone"}
	}
	return meaning{"other", "inaccessible"}
}

func tagMeaning(tag byte, access *parser.Access) meaning {
	const invalid = 0xfe
	switch {
	case access != nil && access.PointerTag == parser.Some(tag):
		return meaning{"valid", "the pointer's tag"}
	case tag == invalid:
		return meaning{"freed", "freed or redzone"}
	}
	return meaning{"other", "another tag"}
}
