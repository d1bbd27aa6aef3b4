package pattern

import (
	"encoding/binary"
	"strings"
)

// Filter tells in a few instructions that a line matches none of many patterns,
// by its first four bytes.
type Filter struct {
	bits [1 << filterBits / 64]uint64
	// short marks the first bytes of patterns with fewer than three fixed ones.
	short [256]bool
}

const filterBits = 15

func filterKey(text []byte) uint32 {
	return binary.LittleEndian.Uint32(text) * 0x9e3779b1 >> (32 - filterBits)
}

// Add registers a pattern, which must start with a literal. A space among its
// first bytes stands for one space only.
func (f *Filter) Add(pattern string) {
	fixed, _, _ := strings.Cut(pattern, "%")
	switch {
	case len(fixed) >= 4:
		f.set([]byte(fixed))
	case len(fixed) == 3:
		for last := range 256 {
			f.set(append([]byte(fixed), byte(last)))
		}
	default:
		f.short[pattern[0]] = true
	}
}

func (f *Filter) set(start []byte) {
	key := filterKey(start)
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
