package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/framesyntax"
)

// maxScannedCallers is how many callers a [FrameScanner] keeps apart at a time.
const maxScannedCallers = 1024

// FrameScanner finds the stack frames and program counters in the lines of one
// log. It must see the lines in order, since earlier ones tell whether a frame
// is exact. The zero value is ready.
type FrameScanner struct {
	matches  []framesyntax.Match
	mentions []Mention

	caller Caller
	state  frameState
	parked map[Caller]frameState // the other callers that are in mid-stack
}

// Scan returns the mentions in a line, which are valid until the next call.
// Foreign lines and filler have none.
func (s *FrameScanner) Scan(line *Line) []Mention {
	if line.Foreign || line.Filler {
		return nil
	}
	if line.Caller != s.caller {
		s.switchTo(line.Caller)
	}
	s.matches = framesyntax.Find(s.matches[:0], line.Text)
	if len(s.matches) == 0 || isCutShort(line, &s.matches[0]) {
		s.state.pass(line.Text)
		return nil
	}
	if s.state.repeatsInNumbers(&s.matches[0]) {
		return nil
	}
	s.mentions = append(s.mentions[:0], make([]Mention, len(s.matches))...)
	for i := range s.mentions {
		s.mentions[i].set(&s.matches[i], line.Text)
		s.state.follow(&s.mentions[i], line.Text)
	}
	return s.mentions
}

func (s *FrameScanner) switchTo(caller Caller) {
	if s.state != (frameState{}) {
		if s.parked == nil || len(s.parked) >= maxScannedCallers {
			s.parked = make(map[Caller]frameState)
		}
		s.parked[s.caller] = s.state
	}
	s.caller, s.state = caller, s.parked[caller]
	delete(s.parked, caller)
}

// isCutShort reports whether "f+0x1" is what is left of a frame where a log
// breaks off, so that its offset may lack digits.
func isCutShort(line *Line, m *framesyntax.Match) bool {
	return m.HasOffset && !m.HasSize && m.End == len(line.Text) &&
		(m.Start > 0 || line.prefixed()) && !bytes.ContainsAny(line.End(), "\r\n")
}
