package linux

import "strings"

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
	return list != "" && matches.get(string(list), name, func() bool { return list.search(name) })
}

var matches memo[bool]

func (list Patterns) search(name string) bool {
	// Only a pattern that has a word of the name can match it.
	for start, end := nextWord(name, 0); start < end; start, end = nextWord(name, end) {
		for at := list.indexWord(name[start:end], 0); at >= 0; at = list.indexWord(name[start:end], at+1) {
			if list.patternAt(at).match(name) {
				return true
			}
		}
	}
	return false
}

// indexWord returns where the list next has a whole word, or -1.
func (list Patterns) indexWord(word string, from int) int {
	for {
		skipped := strings.Index(string(list[from:]), word)
		if skipped < 0 {
			return -1
		}
		start := from + skipped
		from = start + len(word)
		if (start == 0 || !isLetter(list[start-1])) && (from == len(list) || !isLetter(list[from])) {
			return start
		}
	}
}

// patternAt returns the pattern that a byte of the list is part of.
func (list Patterns) patternAt(at int) pattern {
	start, end := at, at
	for start > 0 && list[start-1] > ' ' {
		start--
	}
	for end < len(list) && list[end] > ' ' {
		end++
	}
	return parsePattern(string(list[start:end]))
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

func (p pattern) match(name string) bool {
	for from := 0; ; from++ {
		skipped := strings.Index(name[from:], p.literal)
		if skipped < 0 {
			return false
		}
		from += skipped
		if p.mayStartAt(name, from) && p.mayEndAt(name, from+len(p.literal)) {
			return true
		}
	}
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

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
