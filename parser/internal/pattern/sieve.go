package pattern

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Sieve finds where in a long text one of many patterns may stand. It looks up
// six bytes at every fourth place, so it knows a literal by its first nine.
type Sieve struct {
	// slots holds one more than an index into buckets, or 0.
	slots   [1 << sieveBits]uint16
	buckets [][]needle
	// short holds the literals of under nine bytes, which are searched for by a rare byte.
	short []shortGroup
}

// shortGroup is the short literals that have one rare byte, at their offsets.
type shortGroup struct {
	rare    byte
	needles []needle
}

// needle is a literal of a pattern, which is found by what stands at offset.
type needle struct {
	literal string
	offset  int
	// pattern is set if the literal alone is too common, as "WARNING: " is.
	pattern string
}

const (
	sieveBits       = 16
	gramLen, stride = 6, 4
	minLiteral      = gramLen + stride - 1
	// sureLen is how much of a literal counts as all of it, if the line breaks there.
	sureLen = 12
)

// slot needs eight bytes of text.
func (s *Sieve) slot(text []byte) *uint16 {
	const shiftedMultiplier = 0x9e3779b97f4b << (64 - 8*gramLen) // drops the bytes after the gram
	return &s.slots[binary.LittleEndian.Uint64(text)*shiftedMultiplier>>(64-sieveBits)]
}

// Add registers a pattern by its literal start, or if that is short, by its longest literal.
func (s *Sieve) Add(pattern string) {
	pieces := strings.Split(pattern, "%")
	literal := pieces[0]
	if len(literal) < minLiteral {
		for _, piece := range pieces[1:] {
			if piece = strings.TrimLeft(piece[len("d"):], " "); len(piece) > len(literal) {
				literal = piece
			}
		}
	}
	if len(literal) < minLiteral {
		s.addShort(literal)
		return
	}
	if literal != pieces[0] || len(literal) > minLiteral {
		pattern = ""
	}
	for offset := range stride {
		var gram [8]byte
		copy(gram[:], literal[offset:])
		slot := s.slot(gram[:])
		if *slot == 0 {
			s.buckets = append(s.buckets, nil)
			*slot = uint16(len(s.buckets))
		}
		s.buckets[*slot-1] = append(s.buckets[*slot-1], needle{literal, offset, pattern})
	}
}

func (s *Sieve) addShort(literal string) {
	// A search for a common byte would halve the speed on a log with few reports.
	const rarestFirst = "#&YGNO"
	rank := strings.IndexAny(rarestFirst, literal)
	if rank < 0 {
		panic("pattern: " + literal + " is too short and common to search for: give its kind a Telltale")
	}
	offset := strings.IndexByte(literal, rarestFirst[rank])
	i := slices.IndexFunc(s.short, func(g shortGroup) bool { return g.rare == literal[offset] })
	if i < 0 {
		i, s.short = len(s.short), append(s.short, shortGroup{rare: literal[offset]})
	}
	if group, n := &s.short[i], (needle{literal: literal, offset: offset}); !slices.Contains(group.needles, n) {
		group.needles = append(group.needles, n)
	}
}

// Index returns a place in the first match, or len(text) if there is none.
func (s *Sieve) Index(text []byte) int {
	first := s.indexLong(text)
	for _, group := range s.short {
		for at := 0; at < first; at++ {
			n := bytes.IndexByte(text[at:first], group.rare)
			if n < 0 {
				break
			}
			if at += n; anyStands(group.needles, text, at) {
				first = at
			}
		}
	}
	return first
}

func (s *Sieve) indexLong(text []byte) int {
	for at := 0; at+gramLen <= len(text); {
		at = s.skip(text, at)
		for end := min(at+4*stride, len(text)-gramLen+1); at < end; at += stride {
			gram := text[at:]
			if len(gram) < 8 {
				gram = append(make([]byte, 0, 8), gram...)[:8]
			}
			if slot := *s.slot(gram); slot != 0 && anyStands(s.buckets[slot-1], text, at) {
				return at
			}
		}
	}
	return len(text)
}

// skip passes over four places at a time while no bucket is hit.
func (s *Sieve) skip(text []byte, at int) int {
	const reach = 3*stride + 8
	for ; at+reach <= len(text); at += 4 * stride {
		b := (*[reach]byte)(text[at : at+reach])
		if *s.slot(b[:])|*s.slot(b[stride:])|*s.slot(b[2*stride:])|*s.slot(b[3*stride:]) != 0 {
			break
		}
	}
	return at
}

// anyStands reports whether a needle stands in text with its offset at at.
func anyStands(needles []needle, text []byte, at int) bool {
	for _, n := range needles {
		start := at - n.offset
		if start >= 0 && text[start] == n.literal[0] && ascii.At(text, start-1) != '_' && n.starts(text[start:]) {
			return true
		}
	}
	return false
}

func (n *needle) starts(text []byte) bool {
	if found := mayStart(n.literal, text); !found || n.pattern == "" {
		return found
	}
	const maxLine = 2 << 10
	line, _, _ := bytes.Cut(text[:min(len(text), maxLine)], []byte("\n"))
	var fields Fields
	return Match(n.pattern, bytes.TrimRight(line, " \r"), &fields)
}

// mayStart reports whether text starts with a literal, or with as much of it as
// stands before a line break or a colour that has lost its ESC.
func mayStart(literal string, text []byte) bool {
	at := 0
	for i := 0; i < len(literal); i++ {
		switch c := ascii.At(text, at); {
		case literal[i] == ' ' && ascii.IsBlank(c):
			at = ascii.SkipBlanks(text, at)
			for i+1 < len(literal) && literal[i+1] == ' ' {
				i++
			}
		case c == literal[i]:
			at++
		default:
			return (i >= sureLen && c < ' ') || (i >= len("BUG") && c == '[' && ascii.IsDigit(ascii.At(text, at+1)))
		}
	}
	return true
}
