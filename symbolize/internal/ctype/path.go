package ctype

import (
	"slices"
	"strconv"
	"strings"
)

// maxSteps bounds the search of one type. Unions of unions multiply, but the
// kernel's largest take a few thousand steps.
const maxSteps = 1 << 16

// Span is some bytes of an object.
type Span struct{ Offset, Size int64 }

// End returns the offset just past the span.
func (s Span) End() int64 { return s.Offset + s.Size }

// Step is one member or element on the way into an object.
type Step struct {
	Type *Type
	// Offset counts from the start of the whole object.
	Offset int64
	// Member is nil for an element, which has an Index.
	Member *Member
	Index  int64
}

// Path leads from an object to a part of it.
type Path []Step

// Paths returns the ways to the innermost parts of t that hold all of span. There
// are several where unions or bit fields overlap, and none for padding or for a
// span that crosses t's members.
func (t *Type) Paths(span Span) []Path {
	s := search{span: span}
	if span.Offset < 0 || span.Size <= 0 || span.End() < span.Offset {
		return nil
	}
	s.enter(t, 0, nil)
	if s.steps > maxSteps {
		return nil
	}
	return s.found
}

type search struct {
	span  Span
	steps int
	found []Path
}

// enter looks into a t at offset, and reports whether it found a part.
func (s *search) enter(t *Type, offset int64, path Path) bool {
	before := len(s.found)
	if t.Kind == Array && t.Elem.Size > 0 {
		index := (s.span.Offset - offset) / t.Elem.Size
		if t.Size == 0 || index < t.Size/t.Elem.Size {
			s.try(append(path, Step{Type: t.Elem, Offset: offset + index*t.Elem.Size, Index: index}), false)
		}
	}
	for i := range t.Members {
		m := &t.Members[i]
		// An empty array before the end is only a marker.
		isLast := t.Kind == Union || i == len(t.Members)-1
		start := offset + m.Offset
		if isApart := s.span.Offset < start || s.span.Offset > start+m.Type.Size; isApart && !isLast && m.Bits == 0 {
			continue // only to save time: a struct may have hundreds of members
		}
		isOpen := isLast && m.Type.IsOpenEnded() && (path == nil || path[len(path)-1].Member != nil)
		s.try(append(path, Step{Type: m.Type, Offset: offset + m.Offset, Member: m}), isOpen)
	}
	return len(s.found) > before
}

func (s *search) try(path Path, isOpen bool) {
	s.steps++
	if s.steps > maxSteps {
		return
	}
	step := path[len(path)-1]
	if path.IsBitField() {
		// A bit field is accessed along with its neighbours.
		if path.BitsIn(s.span) != 0 {
			s.found = append(s.found, slices.Clone(path))
		}
		return
	}
	if s.span.Offset < step.Offset || (!isOpen && s.span.End() > step.Offset+step.Type.Size) {
		return
	}
	isAnonymous := step.Member != nil && step.Member.Name == ""
	isWhole := s.span == Span{step.Offset, step.Type.Size}
	if !s.enter(step.Type, step.Offset, path) && !isAnonymous && (isWhole || !step.Type.IsRecord()) {
		s.found = append(s.found, slices.Clone(path))
	}
}

// Last returns the part that the path leads to.
func (p Path) Last() Step { return p[len(p)-1] }

// String returns the path as C would follow an object with it: ".b.c[3]".
func (p Path) String() string { return p.format(strconv.FormatInt) }

// Shape is like String, but leaves the brackets empty.
func (p Path) Shape() string { return p.format(func(int64, int) string { return "" }) }

func (p Path) format(index func(value int64, base int) string) string {
	var text strings.Builder
	for _, step := range p {
		if step.Member == nil {
			text.WriteString("[" + index(step.Index, 10) + "]")
		} else if step.Member.Name != "" {
			text.WriteString("." + step.Member.Name)
		}
	}
	return text.String()
}

// Passes reports whether the path goes through a t at offset.
func (p Path) Passes(t *Type, offset int64) bool {
	return slices.ContainsFunc(p, func(step Step) bool { return step.Offset == offset && step.Type.Same(t) })
}

// InBytes reports whether the path ends in an array of bytes.
func (p Path) InBytes() bool {
	last := p.Last()
	return last.Type.Innermost().Size == 1 && (last.Member == nil || last.Type.Kind == Array)
}

// Arrays returns the arrays that the path goes into or ends at, outermost first.
func (p Path) Arrays() []Step {
	return slices.DeleteFunc(slices.Clone(p), func(step Step) bool { return step.Type.Kind != Array })
}

// IsBitField reports whether the path ends at a bit field.
func (p Path) IsBitField() bool { return p.Last().Member != nil && p.Last().Member.Bits > 0 }

// BitsIn returns the mask of a bit field within a little-endian word that is loaded from span.
func (p Path) BitsIn(span Span) uint64 {
	const wordBits = 64
	last := p.Last()
	first := 8*(last.Offset-span.Offset) + last.Member.FirstBit
	low, high := max(first, 0), min(first+last.Member.Bits, 8*span.Size, wordBits)
	if low >= high || span.Size > wordBits/8 {
		return 0
	}
	return (1<<(high-low) - 1) << low
}
