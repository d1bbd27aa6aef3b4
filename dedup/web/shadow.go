package web

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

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
			if report.Shadow.Granule > linux.GenericGranule {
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
	state, _ := linux.ShadowMeaning(value, linux.AnyRegion)
	return [...]meaning{
		linux.ShadowAccessible: {"valid", "accessible"},
		linux.ShadowPartial:    {"partial", "partly accessible"},
		linux.ShadowFreed:      {"freed", "freed"},
		linux.ShadowRedzone:    {"redzone", "redzone"},
		linux.ShadowOther:      {"other", "inaccessible"},
	}[state]
}

func tagMeaning(tag byte, access *parser.Access) meaning {
	switch {
	case access != nil && access.PointerTag == parser.Some(tag):
		return meaning{"valid", "the pointer's tag"}
	case tag == linux.InvalidTag:
		return meaning{"freed", "freed or redzone"}
	}
	return meaning{"other", "another tag"}
}
