package container

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/ksplat/ksplat/parser/internal/scrub"
)

// A plain line is printable ASCII with no escape in it, and ends in LF or CR LF.
// Nearly all lines are, and one pass over such a line finds its end and proves
// that it needs no scrubbing.

// nextPlain returns the next line and the length of its text, if it is plain and in the buffer.
func (s *splitter) nextPlain() (line []byte, text int) {
	ahead := s.buf[s.pos:]
	text = printableLen(ahead)
	if text+2 > len(ahead) || text > scrub.MaxText || s.sent > 0 || s.overlong {
		return nil, 0
	}
	end := text + 1
	if ahead[text] == '\r' {
		end++
	}
	if ahead[end-1] != '\n' || isQuotedRuler(ahead[:text]) || endsInPart(ahead[:text]) || scrub.HasBareColours(ahead) {
		return nil, 0
	}
	if s.pos+text > s.escapeIndex.nearest && s.escapeIndex.escapeIn(s.buf, s.pos, s.pos+text) {
		return nil, 0
	}
	s.pos, s.lines, s.inUse, s.sawLF = s.pos+end, s.lines+1, true, true
	return ahead[:end], text
}

// printableLen returns how many bytes of printable ASCII text starts with,
// eight at a time. It returns len(text) if it comes near the end.
func printableLen(text []byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for i := 0; i+16 <= len(text); i += 16 {
		// A byte's top bit gets set if it is below a space or above "~". That may
		// spill into later bytes, but only the first counts.
		pair := text[i : i+16 : i+16]
		low, high := binary.LittleEndian.Uint64(pair), binary.LittleEndian.Uint64(pair[8:])
		low, high = ((low-ones*' ')|(low+ones))&tops, ((high-ones*' ')|(high+ones))&tops
		if low|high != 0 {
			n := bits.TrailingZeros64(low)
			return i + (n+n/64*bits.TrailingZeros64(high))/8
		}
	}
	return len(text)
}

// escapeIndex knows how far a buffer is free of each character that may start an
// escape. They are rare, so searching the buffer beats searching every line.
type escapeIndex struct {
	// next is where each of the characters may stand next, and nearest is the least of those.
	next    [len(scrub.Marks)]int
	nearest int
}

// escapeIn reports whether an escape may start in buf[start:end].
func (m *escapeIndex) escapeIn(buf []byte, start, end int) bool {
	nearest := len(buf)
	for i := range m.next {
		for at := max(m.next[i], start); at < end; at++ {
			n := bytes.IndexByte(buf[at:], scrub.Marks[i])
			if n < 0 {
				n = len(buf) - at
			}
			at += n
			if m.next[i] = at; at < end && scrub.MayEscape(buf, at) {
				return true
			}
		}
		nearest = min(nearest, m.next[i])
	}
	m.nearest = nearest
	return false
}
