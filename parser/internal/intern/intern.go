// Package intern turns bytes into strings without allocating for those that
// were seen lately. It is safe for concurrent use, and its memory is bounded.
package intern

import (
	"hash/maphash"
	"sync/atomic"
)

// maxLen keeps the table under a few megabytes.
const maxLen = 512

var (
	seed = maphash.MakeSeed()
	// A string may stand in either slot of its pair, so that two that collide both stay.
	table [1 << 13][2]atomic.Pointer[string]
)

// String returns text as a string.
func String(text []byte) string {
	if len(text) == 0 || len(text) > maxLen {
		return string(text)
	}
	pair := &table[maphash.Bytes(seed, text)%uint64(len(table))]
	first := pair[0].Load()
	if first != nil && *first == string(text) {
		return *first
	}
	if second := pair[1].Load(); second != nil && *second == string(text) {
		return *second
	}
	fresh := string(text)
	pair[1].Store(first)
	pair[0].Store(&fresh)
	return fresh
}
