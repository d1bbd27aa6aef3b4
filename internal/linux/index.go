package linux

import (
	"math/bits"
	"strings"
)

// patternIndex finds the first of many pattern lists that matches a name. It is a hash
// table of the patterns by their first word, so a name costs one look-up for each of its words.
type patternIndex [][]indexedPattern

type indexedPattern struct {
	pattern
	// wordStart is where the first word starts in the literal: 2 for "__warn".
	wordStart int
	list      int
}

func newPatternIndex(lists ...Patterns) patternIndex {
	size := 0
	for _, patterns := range lists {
		size += len(patterns)
	}
	// That is a slot for every four to eight bytes, or two for a pattern.
	index := make(patternIndex, 1<<bits.Len(uint(size/8)))
	for list, patterns := range lists {
		for text := range strings.FieldsSeq(string(patterns)) {
			p := parsePattern(text)
			start, end := nextWord(p.literal, 0)
			if start < end { // a pattern without a word matches nothing
				slot := index.slot(p.literal[start:end])
				*slot = append(*slot, indexedPattern{p, start, list})
			}
		}
	}
	return index
}

// slot tells words apart by their ends and their length, which is good enough and quicker than a map.
func (index patternIndex) slot(word string) *[]indexedPattern {
	hash := (int(word[0])*31+int(word[len(word)-1]))*31 + len(word)
	return &index[hash&(len(index)-1)]
}

// find returns the number of the first list that matches the name, or -1.
// With leadingOnly, a pattern's leading star stands for nothing.
func (index patternIndex) find(name string, leadingOnly bool) int {
	first := -1
	for start, end := nextWord(name, 0); start < end; start, end = nextWord(name, end) {
		candidates := *index.slot(name[start:end])
		for i := range candidates {
			candidate := &candidates[i]
			if first >= 0 && candidate.list >= first {
				break
			}
			if candidate.matchesWordAt(name, start) {
				first = candidate.list
			}
		}
		if leadingOnly {
			break
		}
	}
	return first
}

// matchesWordAt reports whether the pattern matches with its first word at this place in the name.
func (p *indexedPattern) matchesWordAt(name string, wordStart int) bool {
	start := wordStart - p.wordStart
	end := start + len(p.literal)
	if start < 0 || end > len(name) || name[end-1] != p.literal[len(p.literal)-1] || name[start:end] != p.literal {
		return false
	}
	return p.mayEndAt(name, end) && p.mayStartAt(name, start)
}

// nextWord returns the bounds of the first run of letters at or after from. They are equal if there is none.
func nextWord(name string, from int) (start, end int) {
	start = from
	for start < len(name) && !isLetter(name[start]) {
		start++
	}
	end = start
	for end < len(name) && isLetter(name[end]) {
		end++
	}
	return start, end
}
