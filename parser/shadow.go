package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

const (
	shadowRows     = 5
	shadowRowBytes = 16
	// A shadow byte stands for this much memory in the generic and the tag-based modes.
	genericGranule = 8
	tagGranule     = 16
)

// shadowReader reads the rows of "Memory state around the buggy address".
type shadowReader struct {
	reading bool
	rows    []ShadowRow
	// marked is one more than the index of the row that starts with ">", and
	// column is where that row's first byte stands in its line.
	marked, column int
}

func readShadowHeading(d *draft, _ *detailLine) {
	d.tracer.close()
	d.shadow = shadowReader{reading: true}
}

// take reads a row, or the caret under one. The text is the line without its indent.
func (s *shadowReader) take(line, text []byte) bool {
	if !s.reading {
		return false
	}
	if string(text) == "^" {
		const width = len("fc ")
		if offset := len(line) - 1 - s.column; s.marked > 0 && offset >= 0 && offset%width == 0 && offset/width < len(s.rows[s.marked-1].Bytes) {
			s.rows[s.marked-1].Marked = Some(offset / width)
		}
		return true
	}
	rest, isMarked := bytes.CutPrefix(text, []byte(">"))
	addr, digits := pattern.Hex(rest)
	if digits < 8 || !bytes.HasPrefix(rest[digits:], []byte(": ")) {
		return false
	}
	rest = rest[digits+len(": "):]
	if isMarked {
		s.marked, s.column = len(s.rows)+1, len(line)-len(rest)
	}
	if s.rows == nil {
		s.rows = make([]ShadowRow, 0, shadowRows)
	}
	s.rows = append(s.rows, ShadowRow{Addr: Address(addr), Bytes: readShadowBytes(rest)})
	return true
}

func readShadowBytes(text []byte) HexBytes {
	row := make(HexBytes, 0, shadowRowBytes)
	for len(row) < shadowRowBytes && len(text) >= 2 {
		high, low := ascii.HexDigit(text[0]), ascii.HexDigit(text[1])
		if high|low > 0xf {
			break
		}
		if len(text) > 3 && text[2] == ' ' && text[3] > ' ' {
			text = text[3:]
		} else if ascii.IsHex(ascii.At(text, 2)) {
			break
		} else {
			text = pattern.TrimIndent(text[2:])
		}
		row = append(row, high<<4|low)
	}
	return row
}

func (s *shadowReader) finish(r *Report) {
	if len(s.rows) == 0 {
		return
	}
	r.Shadow = &Shadow{Granule: genericGranule, Rows: s.rows}
	if len(s.rows) > 1 && s.rows[1].Addr-s.rows[0].Addr == tagGranule*shadowRowBytes || r.Access != nil && r.Access.MemoryTag.Known {
		r.Shadow.Granule = tagGranule
		for i := range s.rows {
			s.rows[i].Addr = untagged(s.rows[i].Addr)
		}
	}
	if s.marked > 0 && !s.rows[s.marked-1].Marked.Known && r.Access != nil && r.Access.Addr.Known {
		row := &s.rows[s.marked-1]
		row.Marked = firstBadByte(row, r.Shadow.Granule, r.Access)
	}
}

// firstBadByte works out where the caret stood, for a paste that lost its indent.
func firstBadByte(row *ShadowRow, granule int, access *Access) Optional[int] {
	addr := access.Addr.Value
	if granule == tagGranule {
		addr = untagged(addr)
	}
	first := uint64(max(addr, row.Addr)-row.Addr) / uint64(granule)
	for i := first; i < uint64(len(row.Bytes)); i++ {
		// The pointer's tag is zero in the generic mode, as good memory's shadow is.
		if access.Kind == AccessFree || row.Bytes[i] != access.PointerTag.Value {
			return Some(int(i))
		}
	}
	return Optional[int]{}
}
