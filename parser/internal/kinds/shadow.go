package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// shadowFamily is the last part of a KASAN report, which shows the shadow memory.
var shadowFamily = assemble.Family{
	Body: []BodyLine{{
		Pattern: "Memory state around the buggy address:", Sample: "Memory state around the buggy address:",
		Read: readShadowHeading,
	}},
}

const (
	shadowRows     = 5
	shadowRowBytes = 16
	// A shadow byte stands for this much memory in the generic and the tag-based modes.
	genericGranule = 8
	tagGranule     = 16
)

// shadowState is what is known of the row that starts with ">".
type shadowState struct {
	// marked is one more than the row's index, and column is where its first byte stands in its line.
	marked, column int
}

func readShadowHeading(d *Draft, _ *Line) {
	d.Stacks.Close()
	d.Report.Shadow = nil
	*assemble.State[shadowState](d) = shadowState{}
	d.Expect(takeShadowRow)
}

// takeShadowRow reads a row, or the caret under one:
//
//	>ffff888001849d00: 00 00 00 00 00 00 00 00 00 00 00 00 00 00 03 fc
//	                                                             ^
func takeShadowRow(d *Draft, l *Line) bool {
	state := assemble.State[shadowState](d)
	if string(l.Text) == "^" {
		state.markByte(d.Report.Shadow, l.Indent)
		return true
	}
	rest, isMarked := bytes.CutPrefix(l.Text, []byte(">"))
	addr, digits := pattern.Hex(rest)
	rest, isRow := bytes.CutPrefix(rest[digits:], []byte(": "))
	if digits < 8 || !isRow {
		return false
	}
	if d.Report.Shadow == nil {
		d.Report.Shadow = &splat.Shadow{Granule: genericGranule, Rows: make([]splat.ShadowRow, 0, shadowRows)}
	}
	shadow := d.Report.Shadow
	shadow.Rows = append(shadow.Rows, splat.ShadowRow{Addr: splat.Address(addr), Bytes: readShadowBytes(rest)})
	if isMarked {
		state.marked = len(shadow.Rows)
		state.column = l.Indent + len(l.Text) - len(rest)
	}
	return true
}

func (s *shadowState) markByte(shadow *splat.Shadow, caret int) {
	const width = len("fc ")
	offset := caret - s.column
	if s.marked == 0 || offset < 0 || offset%width != 0 {
		return
	}
	if row := &shadow.Rows[s.marked-1]; offset/width < len(row.Bytes) {
		row.Marked = splat.Some(offset / width)
	}
}

func readShadowBytes(text []byte) splat.HexBytes {
	row := make(splat.HexBytes, 0, shadowRowBytes)
	for at := 0; len(row) < shadowRowBytes && at+1 < len(text); {
		high, low := ascii.HexDigit(text[at]), ascii.HexDigit(text[at+1])
		if high|low > 0xf {
			break
		}
		if at += 2; at+1 < len(text) && text[at] == ' ' && text[at+1] > ' ' {
			at++
		} else if ascii.IsHex(ascii.At(text, at)) {
			break
		} else {
			at = ascii.SkipBlanks(text, at)
		}
		row = append(row, high<<4|low)
	}
	return row
}

// finishShadow tells the mode by the rows' addresses, and finds the marked byte if the caret did not.
func finishShadow(d *Draft) {
	shadow, access := d.Report.Shadow, d.Report.Access
	if shadow == nil {
		return
	}
	rows := shadow.Rows
	rowsAreTags := len(rows) > 1 && rows[1].Addr-rows[0].Addr == tagGranule*shadowRowBytes
	if rowsAreTags || (access != nil && access.MemoryTag.Known) {
		shadow.Granule = tagGranule
		for i := range rows {
			rows[i].Addr = untagged(rows[i].Addr)
		}
	}
	marked := assemble.State[shadowState](d).marked
	if marked > 0 && !rows[marked-1].Marked.Known && access != nil && access.Addr.Known {
		rows[marked-1].Marked = firstBadByte(&rows[marked-1], shadow.Granule, access)
	}
}

// firstBadByte works out where the caret stood, for a paste that lost its indent.
func firstBadByte(row *splat.ShadowRow, granule int, access *splat.Access) splat.Optional[int] {
	addr := access.Addr.Value
	if granule == tagGranule {
		addr = untagged(addr)
	}
	first := uint64(max(addr, row.Addr)-row.Addr) / uint64(granule)
	for i := first; i < uint64(len(row.Bytes)); i++ {
		// The pointer's tag is zero in the generic mode, as good memory's shadow is.
		if access.Kind == splat.AccessFree || row.Bytes[i] != access.PointerTag.Value {
			return splat.Some(int(i))
		}
	}
	return splat.Optional[int]{}
}
