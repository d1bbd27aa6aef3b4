package symbols

import "strings"

// Globs is a list of name patterns, parted by white space. A star at either end
// of one stands for any text. A name's leading underscores do not count against
// a pattern's start, so "kmalloc*" covers __kmalloc_node, unless it starts with "^".
type Globs string

// Match reports whether one of the patterns covers the name.
func (g Globs) Match(name string) bool {
	for start := 0; start < len(g); start++ {
		end := start
		for end < len(g) && g[end] > ' ' {
			end++
		}
		if end > start && parseGlob(string(g[start:end])).match(name) {
			return true
		}
		start = end
	}
	return false
}

type glob struct {
	literal            string
	openStart, openEnd bool
	// strict is set where leading underscores count.
	strict bool
}

func parseGlob(word string) glob {
	var g glob
	word, g.strict = strings.CutPrefix(word, "^")
	word, g.openStart = strings.CutPrefix(word, "*")
	g.literal, g.openEnd = strings.CutSuffix(word, "*")
	return g
}

func (g glob) match(name string) bool {
	if g.openStart {
		return g.openEnd && strings.Contains(name, g.literal) || strings.HasSuffix(name, g.literal)
	}
	for at := 0; ; at++ {
		if g.matchAt(name, at) {
			return true
		}
		if g.strict || at == len(name) || name[at] != '_' {
			return false
		}
	}
}

// matchAt reports whether the literal stands at that place, and may end there.
func (g glob) matchAt(name string, at int) bool {
	end := at + len(g.literal)
	// The last byte turns most names down without a call.
	return (end == len(name) || g.openEnd && end < len(name)) && name[end-1] == g.literal[len(g.literal)-1] && name[at:end] == g.literal
}
