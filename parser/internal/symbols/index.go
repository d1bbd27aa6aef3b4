package symbols

import "strings"

// index finds which of many lists covers a name, in one pass over the name.
// Literals are filed under their first three bytes, and need that many.
type index struct {
	// anchored holds the literals that must start a name, and floating the others.
	anchored, floating shelves
}

const shelfBits = 12

// shelves is sparse, so that most places in a name cost one look at a small table.
type shelves struct {
	// numbers holds one more than an index into globs, or 0.
	numbers [1 << shelfBits]uint16
	globs   [][]indexed
}

type indexed struct {
	glob
	list int
}

func shelfKey(text string) uint32 {
	return (uint32(text[0]) | uint32(text[1])<<8 | uint32(text[2])<<16) * 0x9e3779b1 >> (32 - shelfBits)
}

// add files a list. They must come in rising order, and have no "^".
func (x *index) add(list int, globs Globs) {
	for word := range strings.FieldsSeq(string(globs)) {
		g, into := parseGlob(word), &x.anchored
		if g.openStart {
			into = &x.floating
		}
		number := &into.numbers[shelfKey(g.literal)]
		if *number == 0 {
			into.globs = append(into.globs, nil)
			*number = uint16(len(into.globs))
		}
		into.globs[*number-1] = append(into.globs[*number-1], indexed{g, list})
	}
}

// find returns the lowest list that covers the name, or -1.
func (x *index) find(name string) int {
	best, leading := -1, true
	for at := 0; at+3 <= len(name); at++ {
		key := shelfKey(name[at : at+3])
		if leading {
			best, leading = x.anchored.lower(key, name, at, best), name[at] == '_'
		}
		if x.floating.numbers[key] != 0 {
			best = x.floating.lower(key, name, at, best)
		}
	}
	return best
}

// lower returns the first list below best that has a literal at that place in the name, or else best.
func (s *shelves) lower(key uint32, name string, at, best int) int {
	if s.numbers[key] == 0 {
		return best
	}
	shelf := s.globs[s.numbers[key]-1]
	for i := range shelf {
		if e := &shelf[i]; best >= 0 && e.list >= best {
			break
		} else if e.matchAt(name, at) {
			return e.list
		}
	}
	return best
}
