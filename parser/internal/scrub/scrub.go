// Package scrub undoes what terminals, serial lines, loggers and web pages do
// to the characters of a line, and remembers where each one came from.
package scrub

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"unicode/utf8"
)

// MaxText is the most of a line that is read. The kernel's own limit is 1 KiB.
const MaxText = 64 << 10

// Extent is the part of a raw line that one byte of text stands for.
type Extent struct{ Start, End int32 }

// Line is the first line of some raw bytes.
type Line struct {
	// Text has no line end. If From is empty it is the start of the raw bytes.
	Text []byte
	// From says where each byte of Text came from.
	From []Extent
	// EndStart and Len delimit the line end in the raw bytes, which may be an
	// escaped one such as "#012". Another line starts at Len.
	EndStart, Len int
	// Noisy says that bytes were dropped that are no text at all.
	Noisy bool
	// Cut says that the line goes on after Len, beyond the limit.
	Cut bool

	buffer []byte
}

// special marks the ASCII bytes that do not always stand for themselves.
var special = [256]byte{
	1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
	'#': 1, '&': 1, '<': 1, '\\': 1, '^': 1, 0x7f: 1,
}

// skipOrdinary returns the position of the next byte that needs a closer look.
func skipOrdinary(raw []byte, i int) int {
	for i+8 <= len(raw) {
		suspects := suspectBytes(binary.LittleEndian.Uint64(raw[i:]))
		if suspects == 0 {
			i += 8
		} else if i += bits.TrailingZeros64(suspects) / 8; isSpecial(raw[i]) {
			return i
		} else {
			i++
		}
	}
	if len(raw) >= 8 && suspectBytes(binary.LittleEndian.Uint64(raw[len(raw)-8:])) == 0 {
		return len(raw)
	}
	for i < len(raw) && !isSpecial(raw[i]) {
		i++
	}
	return i
}

func isSpecial(c byte) bool { return special[c]|c&utf8.RuneSelf != 0 }

// suspectBytes sets the top bit of each byte of word that is special, and of a
// few that differ from a special one by a bit.
func suspectBytes(word uint64) uint64 {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	// Adding to a byte's low seven bits carries into its top bit from a bound on.
	low := word &^ tops
	printable := (low + ones*(0x80-' ')) &^ (low + ones) &^ word
	notHashOrAmpersand := (low&(ones*0x7a) ^ ones*0x22) + ones*0x7f
	notBackslashOrCaret := (low&(ones*0x7d) ^ ones*0x5c) + ones*0x7f
	notLess := (low ^ ones*'<') + ones*0x7f
	return ^(printable & notHashOrAmpersand & notBackslashOrCaret & notLess) & tops
}

// Read takes the first line of raw, which holds at most one real line end, at its end.
// It reads limit bytes at most.
func (l *Line) Read(raw []byte, limit int) {
	end := len(raw)
	for end > 0 && (raw[end-1] == '\n' || raw[end-1] == '\r') {
		end--
	}
	l.EndStart, l.Len, l.From, l.Noisy, l.Cut = end, len(raw), l.From[:0], false, false
	if end > limit {
		end, l.EndStart, l.Len, l.Cut = limit, limit, limit, true
	}
	raw = raw[:end]
	if HasBareColours(raw) {
		l.rewrite(raw, 0, true)
		return
	}
	for i := skipOrdinary(raw, 0); i < end; {
		e := escapeAt(raw, i)
		if e.kind != literal {
			l.rewrite(raw, i, false)
			return
		}
		i = skipOrdinary(raw, i+e.len)
	}
	l.Text = raw
}

// HasBareColours reports whether a line starts with a colour that has lost its ESC.
func HasBareColours(raw []byte) bool {
	return len(raw) > 2 && raw[1] != ' ' && bareColourLen(raw, 0) > 0
}

// ReadPlain takes a line whose first n bytes are text without an escape, and the rest its end.
func (l *Line) ReadPlain(raw []byte, n int) {
	l.Text, l.EndStart, l.Len, l.From, l.Noisy, l.Cut = raw[:n], n, len(raw), l.From[:0], false, false
}

// Skip takes all of raw as a line without text.
func (l *Line) Skip(raw []byte) {
	*l = Line{From: l.From[:0], EndStart: len(bytes.TrimRight(raw, "\r\n")), Len: len(raw), buffer: l.buffer}
}

// rewrite builds the text of a line whose first escape is at i.
func (l *Line) rewrite(raw []byte, i int, bareColours bool) {
	l.buffer = l.buffer[:0]
	l.keep(raw, 0, i)
	for i < len(raw) {
		e := escape{len: 1}
		switch {
		case bareColours && bareColourLen(raw, i) > 0:
			e = escape{kind: markup, len: bareColourLen(raw, i)}
		case isSpecial(raw[i]):
			e = escapeAt(raw, i)
		case !bareColours:
			e.len = skipOrdinary(raw, i) - i
		}
		switch e.kind {
		case literal:
			l.keep(raw, i, i+e.len)
		case character:
			l.buffer = append(l.buffer, e.value)
			l.From = append(l.From, Extent{int32(i), int32(i + e.len)})
		case noise:
			l.Noisy = true
		case lineBreak:
			if i+e.len < len(raw) {
				l.Len, l.Cut = i+e.len, false
			}
			l.EndStart, raw = i, raw[:i]
		case markup:
		}
		i += e.len
	}
	l.Text = l.buffer
}

func (l *Line) keep(raw []byte, start, end int) {
	l.buffer = append(l.buffer, raw[start:end]...)
	for i := int32(start); i < int32(end); i++ {
		l.From = append(l.From, Extent{i, i + 1})
	}
}

// RawStart returns where Text[i] starts in the raw bytes.
func (l *Line) RawStart(i int) int {
	switch {
	case len(l.From) == 0:
		return i
	case i < len(l.From):
		return int(l.From[i].Start)
	}
	return l.RawEnd(i)
}

// RawEnd returns where Text[:i] ends in the raw bytes.
func (l *Line) RawEnd(i int) int {
	if len(l.From) == 0 || i == 0 {
		return i
	}
	return int(l.From[i-1].End)
}

// Truncate ends the line before Text[i], where another one begins.
func (l *Line) Truncate(i int) {
	l.CutSuffix(i)
	l.Len, l.Cut = l.EndStart, false
}

// CutSuffix counts the text from Text[i] on as part of the line end.
func (l *Line) CutSuffix(i int) {
	l.EndStart = l.RawEnd(i)
	l.Text, l.From = l.Text[:i], l.From[:min(i, len(l.From))]
}

// makeEditable makes the text a copy with a map, so that it can be changed.
func (l *Line) makeEditable() {
	if len(l.From) == 0 {
		l.buffer = l.buffer[:0]
		l.keep(l.Text, 0, len(l.Text))
		l.Text = l.buffer
	}
}

// Delete takes Text[start:end] out.
func (l *Line) Delete(start, end int) {
	l.makeEditable()
	l.Text = append(l.Text[:start], l.Text[end:]...)
	l.From = append(l.From[:start], l.From[end:]...)
}

// Join adds next.Text[start:], whose raw bytes follow this line's. With space
// set, the line break between the two stands for a space.
func (l *Line) Join(next *Line, start int, space bool) {
	l.makeEditable()
	shift := l.Len
	if space {
		l.Text = append(l.Text, ' ')
		l.From = append(l.From, Extent{int32(l.EndStart), int32(shift + next.RawStart(start))})
	}
	l.Text = append(l.Text, next.Text[start:]...)
	for i := start; i < len(next.Text); i++ {
		l.From = append(l.From, Extent{int32(shift + next.RawStart(i)), int32(shift + next.RawEnd(i+1))})
	}
	l.buffer, l.EndStart, l.Len = l.Text, shift+next.EndStart, shift+next.Len
}

// Extend counts the n raw bytes after the line as part of its end.
func (l *Line) Extend(n int) {
	l.makeEditable()
	l.Len += n
}

// Clone returns a copy that shares no memory with l.
func (l *Line) Clone() Line {
	c := *l
	c.Text, c.From, c.buffer = slices.Clone(l.Text), slices.Clone(l.From), nil
	return c
}
