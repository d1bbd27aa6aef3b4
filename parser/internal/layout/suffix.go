package layout

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// Suffix finds what a tool has put after every line: a closing quote and further
// fields, the edge of a table or a pane, the "$" of cat -A. The zero value is ready.
type Suffix struct {
	// sample is the suffix as it was first seen, and misses counts the lines since it was last.
	sample []byte
	misses int
}

const (
	maxSuffix = 128
	// maxSuffixMisses is how many lines in a row may lack a suffix before it is forgotten.
	maxSuffixMisses = 16
)

// Known reports whether there is a suffix to look for.
func (s *Suffix) Known() bool { return len(s.sample) > 0 }

// MayLearn is a quick test of whether Learn can find anything.
func (s *Suffix) MayLearn(message, next []byte) bool {
	if len(message) == 0 || len(next) == 0 || message[0] == ' ' {
		return false
	}
	// A bare ruler has no suffix, and one often follows another.
	last := message[len(message)-1]
	return last != '=' && ascii.Alike(last, next[len(next)-1])
}

// Learn takes the common end of a report's first line and the next for a suffix,
// and reports whether they have one.
func (s *Suffix) Learn(message, next []byte) bool {
	if !prefix.MayOpen(message) || !mayHaveSuffix(next) || bytes.Equal(message, next) {
		return false
	}
	n := 0
	for n < min(len(message), len(next), maxSuffix) && ascii.Alike(message[len(message)-1-n], next[len(next)-1-n]) {
		n++
	}
	common := message[len(message)-n:]
	start := 0
	for start < n && !isSuffixStart(common, start) {
		start++
	}
	if start == n || !prefix.Opens(message[:len(message)-n+start]) {
		return false
	}
	s.sample, s.misses = append(s.sample[:0], common[start:]...), 0
	return true
}

// A suffix starts with one of suffixMarks, or with the edge of a pane.
const suffixMarks, paneEdge = "\"'`$^\\|", "│"

func mayHaveSuffix(text []byte) bool {
	return bytes.ContainsAny(text, suffixMarks) || bytes.Contains(text, []byte(paneEdge))
}

func isSuffixStart(text []byte, i int) bool {
	return strings.IndexByte(suffixMarks, text[i]) >= 0 || ascii.Has(text, i, paneEdge)
}

// Len returns the length of the suffix that message ends in, or 0.
func (s *Suffix) Len(message []byte) int {
	start := len(message) - len(s.sample)
	if start >= 0 && ascii.SameButDigits(message[start:], s.sample) {
		s.misses = 0
		return len(s.sample)
	}
	if s.misses++; s.misses > maxSuffixMisses {
		s.sample = s.sample[:0]
	}
	return 0
}
