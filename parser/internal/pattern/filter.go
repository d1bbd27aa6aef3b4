package pattern

import (
	"encoding/binary"
	"strings"
)

// Filter tells in a few instructions that a line matches none of many patterns,
// by its first four bytes.
type Filter struct {
	bits [1 << filterBits / 64]uint64
	// short marks the first bytes of patterns with fewer than four fixed ones.
	short [256]bool
}

const filterBits = 15

func filterKey(text []byte) uint32 {
	return binary.LittleEndian.Uint32(text) * 0x9e3779b1 >> (32 - filterBits)
}

// Add registers a pattern, which must start with a literal.
func (f *Filter) Add(pattern string) {
	const width = 4
	// A space may stand for any blanks, but the kernel's first is always a space.
	if len(pattern) < width || strings.ContainsAny(pattern[:width-1], "% ") || pattern[width-1] == '%' {
		f.short[pattern[0]] = true
		return
	}
	key := filterKey([]byte(pattern))
	f.bits[key/64] |= 1 << (key % 64)
}

// Passes reports whether a line may match one of the patterns.
func (f *Filter) Passes(text []byte) bool {
	if len(text) < 4 {
		return len(text) > 0
	}
	key := filterKey(text)
	return f.bits[key/64]>>(key%64)&1 != 0 || f.short[text[0]]
}
