package pattern

// Index finds the first of many patterns that a line matches, trying only those
// that start with the line's first two bytes.
type Index[T any] struct {
	byLead [1 << leadBits][]entry[T]
	// open holds the patterns that start with a verb. They are tried last.
	open []entry[T]
}

type entry[T any] struct {
	pattern string
	value   *T
}

const leadBits = 10

func lead(first, second byte) int { return (int(first)*37 + int(second)) & (1<<leadBits - 1) }

// Add registers a pattern. Earlier ones win.
func (x *Index[T]) Add(pattern string, value *T) {
	e := entry[T]{pattern, value}
	if pattern[0] == '%' || pattern[1] == '%' {
		x.open = append(x.open, e)
		return
	}
	key := lead(pattern[0], pattern[1])
	x.byLead[key] = append(x.byLead[key], e)
}

// Find returns the value of the first pattern that text matches, or nil.
func (x *Index[T]) Find(text []byte, fields *Fields) *T {
	if len(text) < 2 {
		return nil
	}
	for _, e := range x.byLead[lead(text[0], text[1])] {
		if Match(e.pattern, text, fields) {
			return e.value
		}
	}
	for _, e := range x.open {
		if Match(e.pattern, text, fields) {
			return e.value
		}
	}
	return nil
}
