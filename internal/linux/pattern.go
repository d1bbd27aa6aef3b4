package linux

import (
	"hash/maphash"
	"maps"
	"strings"
	"sync/atomic"
)

// Patterns is a list of name patterns, separated by white space.
//
// A star at either end of a pattern stands for any number of whole words, so
// "*set_bit*" matches test_and_set_bit and set_bit_le, but not uses_unset_bit or
// set_bitrate. A word is a run of letters, so "memset*" matches memset32.
//
// A name's leading underscores are ignored: "kmalloc*" matches __kmalloc_node.
// A pattern that starts with "^" does not ignore them.
type Patterns string

// Match reports whether one of the patterns matches the name.
func (list Patterns) Match(name string) bool {
	if list == "" {
		return false
	}
	q := question(maphash.String(memoSeed, string(list)))
	return rememberedTrue(q, name, func() bool { return list.index().find(name, false) >= 0 })
}

// indexes holds the lists that have been used. They are few, so a new one copies the map, and readers need no lock.
var indexes atomic.Pointer[map[Patterns]patternIndex]

func (list Patterns) index() patternIndex {
	var known map[Patterns]patternIndex
	if current := indexes.Load(); current != nil {
		known = *current
	}
	if index := known[list]; index != nil {
		return index
	}
	more := map[Patterns]patternIndex{list: newPatternIndex(list)}
	maps.Copy(more, known)
	indexes.Store(&more)
	return more[list]
}

type pattern struct {
	literal string
	// wordsBefore and wordsAfter are set by a star at that end.
	wordsBefore, wordsAfter bool
	// keepsUnderscores is set by "^".
	keepsUnderscores bool
}

func parsePattern(text string) pattern {
	var p pattern
	text, p.keepsUnderscores = strings.CutPrefix(text, "^")
	text, p.wordsBefore = strings.CutPrefix(text, "*")
	p.literal, p.wordsAfter = strings.CutSuffix(text, "*")
	return p
}

func (p pattern) mayStartAt(name string, start int) bool {
	switch {
	case start == 0:
		return true
	case p.wordsBefore:
		return isWordEdge(name, start)
	}
	return !p.keepsUnderscores && strings.TrimLeft(name[:start], "_") == ""
}

func (p pattern) mayEndAt(name string, end int) bool {
	return end == len(name) || (p.wordsAfter && isWordEdge(name, end))
}

// isWordEdge reports whether a name can be cut before this index without splitting a word.
func isWordEdge(name string, index int) bool {
	return !isLetter(name[index-1]) || !isLetter(name[index])
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
