// Package pattern matches log lines against templates that read like the
// kernel's own format strings. It neither allocates nor backtracks.
//
// A pattern matches the start of a line. A space matches any run of blanks, and
// every verb but the last below captures a field:
//
//	%d  a decimal number, with an optional minus sign
//	%x  a hex number, with an optional 0x
//	%w  a word: everything up to a blank, or up to the literal that follows
//	%s  any text, as little as lets the pattern go on; last, the rest of the line
//	%$  the end of the line
package pattern

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// MaxFields is how many fields a pattern may capture.
const MaxFields = 8

// Fields holds what a pattern captured. They point into the line.
type Fields [MaxFields][]byte

// String returns a field as text.
func (f *Fields) String(i int) string { return string(f[i]) }

// Int returns a %d field, or 0 if it overflows.
func (f *Fields) Int(i int) int {
	n, err := strconv.Atoi(string(f[i]))
	if err != nil {
		return 0
	}
	return n
}

// Uint returns a %d field that cannot be negative, or 0 if it is out of range.
func (f *Fields) Uint(i int) uint64 {
	n, err := strconv.ParseUint(string(f[i]), 10, 64)
	if err != nil {
		return 0
	}
	return n
}

// Hex returns a %x field.
func (f *Fields) Hex(i int) uint64 {
	n, _ := Hex(f[i])
	return n
}

// Hex reads the hex digits at the start of text, and says how many there are.
func Hex(text []byte) (value uint64, digits int) { return ascii.Hex(text, 0) }

// Match reports whether text starts as the pattern says, and fills fields.
func Match(pattern string, text []byte, fields *Fields) bool {
	m := matcher{pattern: pattern, text: text}
	if !m.piece(fields) {
		return false
	}
	for m.pattern != "" {
		if !m.anyText(fields) {
			return false
		}
	}
	return true
}

// matcher holds what is left of a pattern and of its line.
type matcher struct {
	pattern string
	text    []byte
	field   int
}

// anyText matches a %s and the piece after it, at the first place where it can.
func (m *matcher) anyText(fields *Fields) bool {
	rest := m.pattern[len("%s"):]
	if rest == "" {
		fields[m.field] = m.text
		m.pattern = ""
		return true
	}
	for skip := 0; skip <= len(m.text); skip++ {
		if first := rest[0]; first == ' ' {
			skip = ascii.SkipWord(m.text, skip)
		} else if first != '%' {
			next := bytes.IndexByte(m.text[skip:], first)
			if next < 0 {
				return false
			}
			skip += next
		}
		try := matcher{pattern: rest, text: m.text[skip:], field: m.field + 1}
		if try.piece(fields) {
			fields[m.field] = m.text[:skip]
			*m = try
			return true
		}
	}
	return false
}

// piece matches up to the next %s, or to the end of the pattern.
func (m *matcher) piece(fields *Fields) bool {
	pattern, text := m.pattern, m.text
	for pattern != "" {
		switch c := pattern[0]; {
		case c == ' ':
			rest := TrimIndent(text)
			if len(rest) == len(text) {
				return false
			}
			pattern, text = pattern[1:], rest
		case c != '%':
			n := literalRun(pattern, text)
			if n == 0 {
				return false
			}
			pattern, text = pattern[n:], text[n:]
		case pattern[1] == 's':
			m.pattern, m.text = pattern, text
			return true
		case pattern[1] == '$':
			if len(text) > 0 {
				return false
			}
			pattern = pattern[2:]
		default:
			start, end := span(pattern[1], pattern[2:], text)
			if start == end {
				return false
			}
			fields[m.field] = text[start:end]
			m.field++
			pattern, text = pattern[2:], text[end:]
		}
	}
	m.pattern, m.text = "", text
	return true
}

// literalRun returns how far a pattern and a text are the same, short of a verb.
// It does not end on a space, which may stand for more blanks.
func literalRun(pattern string, text []byte) int {
	n, limit := 0, min(len(pattern), len(text))
	for n < limit && pattern[n] == text[n] && pattern[n] != '%' {
		n++
	}
	if n > 0 && pattern[n-1] == ' ' {
		n--
	}
	return n
}

// span returns the part of text that a verb captures, empty if there is none.
func span(verb byte, after string, text []byte) (start, end int) {
	switch verb {
	case 'd':
		sign := len(text) - len(bytes.TrimPrefix(text, []byte("-")))
		for end = sign; end < len(text) && ascii.IsDigit(text[end]); end++ {
		}
		if end == sign {
			return 0, 0
		}
	case 'x':
		start = len(text) - len(bytes.TrimPrefix(text, []byte("0x")))
		_, digits := Hex(text[start:])
		end = start + digits
	case 'w':
		stop := byte(' ')
		if after != "" && !strings.HasPrefix(after, "%") {
			stop = after[0]
		}
		for end < len(text) && text[end] != stop && !ascii.IsBlank(text[end]) {
			end++
		}
	}
	return start, end
}

// TrimIndent returns text without its leading blanks.
func TrimIndent(text []byte) []byte {
	for len(text) > 0 && ascii.IsBlank(text[0]) {
		text = text[1:]
	}
	return text
}
