package pattern

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Index finds the first of many patterns that a line matches, trying only those
// that start with the line's first two bytes.
type Index[T any] struct {
	byLead [1 << leadBits][]entry[T]
	// open holds the patterns that start with a verb. They are tried last.
	open []entry[T]
}

type entry[T any] struct {
	pattern string
	// fixed is the pattern up to its first verb, less a blank at its end.
	fixed string
	value *T
}

// match compares the fixed part by words, which turns most lines down at once.
func (e *entry[T]) match(text []byte, fields *Fields) bool {
	n := commonLen(e.fixed, text)
	if n == len(e.fixed) {
		return Match(e.pattern[n:], text[n:], fields)
	}
	// Only a run of blanks can match where the bytes differ.
	return n < len(text) && ascii.IsBlank(text[n]) && Match(e.pattern, text, fields)
}

func commonLen(fixed string, text []byte) int {
	n, limit := 0, min(len(fixed), len(text))
	for n+8 <= limit && fixed[n:n+8] == string(text[n:n+8]) {
		n += 8
	}
	for n < limit && fixed[n] == text[n] {
		n++
	}
	return n
}

const leadBits = 10

func lead(first, second byte) int { return (int(first)*37 + int(second)) & (1<<leadBits - 1) }

// Add registers a pattern. Earlier ones win.
func (x *Index[T]) Add(pattern string, value *T) {
	fixed, _, _ := strings.Cut(pattern, "%")
	e := entry[T]{pattern, strings.TrimRight(fixed, " "), value}
	if pattern[0] == '%' || pattern[1] == '%' {
		x.open = append(x.open, e)
		return
	}
	key := lead(pattern[0], pattern[1])
	x.byLead[key] = append(x.byLead[key], e)
}

// Find returns the value of the first pattern that text matches, or nil.
func (x *Index[T]) Find(text []byte, fields *Fields) *T {
	if len(text) < 2 {
		return nil
	}
	entries := x.byLead[lead(text[0], text[1])]
	for i := range entries {
		if e := &entries[i]; e.match(text, fields) {
			return e.value
		}
	}
	for _, e := range x.open {
		if Match(e.pattern, text, fields) {
			return e.value
		}
	}
	return nil
}
