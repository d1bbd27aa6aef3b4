package symbols

import "strings"

// Globs is a list of name patterns, parted by white space. A star at either end
// of one stands for any text. A name's leading underscores do not count against
// a pattern's start, so "kmalloc*" covers __kmalloc_node.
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
}

func parseGlob(word string) glob {
	var g glob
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
		if at == len(name) || name[at] != '_' {
			return false
		}
	}
}

// matchAt reports whether the literal stands at that place, and may end there.
func (g glob) matchAt(name string, at int) bool {
	return strings.HasPrefix(name[at:], g.literal) && (g.openEnd || at+len(g.literal) == len(name))
}

// index finds which of many lists covers a name, in one pass over the name.
// Literals are filed under their first three bytes, and need that many.
type index [1 << 11][]indexed

type indexed struct {
	glob
	list int
}

func indexKey(text string) int {
	return (int(text[0])*961 + int(text[1])*31 + int(text[2])) & (len(index{}) - 1)
}

func (x *index) add(list int, globs Globs) {
	for word := range strings.FieldsSeq(string(globs)) {
		g := parseGlob(word)
		key := indexKey(g.literal)
		x[key] = append(x[key], indexed{g, list})
	}
}

// find returns the lowest list that covers the name, or -1.
func (x *index) find(name string) int {
	best := -1
	underscores := len(name) - len(strings.TrimLeft(name, "_"))
	for at := 0; at+3 <= len(name); at++ {
		for _, e := range x[indexKey(name[at:])] {
			if (best < 0 || e.list < best) && (e.openStart || at <= underscores) && e.matchAt(name, at) {
				best = e.list
			}
		}
	}
	return best
}
