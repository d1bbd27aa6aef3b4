package linux

import "strings"

// patternIndex finds the first of many pattern lists that matches a name. It holds
// each pattern under its first word, so a name costs one look-up for each of its words.
type patternIndex map[string][]indexedPattern

type indexedPattern struct {
	pattern
	// wordStart is where the first word starts in the literal: 2 for "__warn".
	wordStart int
	list      int
}

func newPatternIndex(lists ...Patterns) patternIndex {
	index := make(patternIndex)
	for list, patterns := range lists {
		for text := range strings.FieldsSeq(string(patterns)) {
			p := parsePattern(text)
			start, end := nextWord(p.literal, 0)
			word := p.literal[start:end]
			index[word] = append(index[word], indexedPattern{p, start, list})
		}
	}
	return index
}

// find returns the number of the first list that matches the name, or -1.
// With leadingOnly, a pattern's leading star stands for nothing.
func (index patternIndex) find(name string, leadingOnly bool) int {
	first := -1
	for start, end := nextWord(name, 0); start < end; start, end = nextWord(name, end) {
		candidates := index[name[start:end]]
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
	if start < 0 || !strings.HasPrefix(name[start:], p.literal) {
		return false
	}
	return p.mayEndAt(name, start+len(p.literal)) && p.mayStartAt(name, start)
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
