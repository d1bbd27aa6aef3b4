package pattern

import (
	"math/bits"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Index finds the first of many patterns that a line matches, trying only those
// that start with the line's first two bytes.
type Index[T any] struct {
	byLead [1 << leadBits][]entry[T]
	// verbFirst holds the patterns with a verb that early, which are tried last.
	// For each first byte of a line, allows has a bit for each of them that may match.
	verbFirst []entry[T]
	allows    [256]uint64
}

type entry[T any] struct {
	pattern string
	// fixed is the pattern up to its first verb, less a blank at its end.
	fixed string
	// shared is how much of that the entry before it has too, and need not be compared again.
	shared int
	value  *T
}

// match is for a text that starts with n bytes of the fixed part: all of it, or up to a blank.
func (e *entry[T]) match(text []byte, n int, fields *Fields) bool {
	if n == len(e.fixed) {
		return Match(e.pattern[n:], text[n:], fields)
	}
	// Only a run of blanks can match where the bytes differ.
	return n > 0 && (e.fixed[n] == ' ' || e.fixed[n-1] == ' ') && Match(e.pattern, text, fields)
}

// commonLen returns how far two texts are the same, given that they are up to n.
func commonLen(fixed string, text []byte, n int) int {
	limit := min(len(fixed), len(text))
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
	e := entry[T]{pattern: pattern, fixed: strings.TrimRight(fixed, " "), value: value}
	if StartsWithVerb(pattern) {
		if len(x.verbFirst) == 64 {
			panic("pattern: too many patterns start with a verb")
		}
		for first := range x.allows {
			if mayStartWith(pattern, byte(first)) {
				x.allows[first] |= 1 << len(x.verbFirst)
			}
		}
		x.verbFirst = append(x.verbFirst, e)
		return
	}
	key := lead(pattern[0], pattern[1])
	if earlier := x.byLead[key]; len(earlier) > 0 {
		e.shared = commonLen(earlier[len(earlier)-1].fixed, []byte(e.fixed), 0)
	}
	x.byLead[key] = append(x.byLead[key], e)
}

func mayStartWith(pattern string, first byte) bool {
	switch {
	case pattern[0] == ' ':
		return ascii.IsBlank(first)
	case pattern[0] != '%':
		return pattern[0] == first
	case pattern[1] == 'd':
		return ascii.IsDigit(first) || first == '-'
	}
	return pattern[1] != 'x' || ascii.IsHex(first)
}

// Find returns the value of the first pattern that text matches, or nil. One byte matches none.
func (x *Index[T]) Find(text []byte, fields *Fields) *T {
	if value := x.FindByStart(text, fields); value != nil || len(text) < 2 {
		return value
	}
	for left := x.allows[text[0]]; left != 0; left &= left - 1 {
		if e := &x.verbFirst[bits.TrailingZeros64(left)]; Match(e.pattern, text, fields) {
			return e.value
		}
	}
	return nil
}

// FindByStart is like Find, but leaves out the patterns that start with a verb, which are slow to try.
func (x *Index[T]) FindByStart(text []byte, fields *Fields) *T {
	if len(text) < 2 {
		return nil
	}
	entries, same := x.byLead[lead(text[0], text[1])], 0
	for i := range entries {
		e := &entries[i]
		if e.shared <= same {
			same = commonLen(e.fixed, text, e.shared)
		}
		if (same == len(e.fixed) || ascii.IsBlank(ascii.At(text, same))) && e.match(text, same, fields) {
			return e.value
		}
	}
	return nil
}

// StartsWithVerb reports whether a pattern has too few fixed bytes at its start to be looked up by them.
func StartsWithVerb(pattern string) bool { return pattern[0] == '%' || pattern[1] == '%' }
