package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/internal/lines"
)

// maxScannedCallers is how many callers a [FrameScanner] keeps apart at a time.
const maxScannedCallers = 1024

// FrameScanner finds the stack frames and program counters in the lines of one
// log. It must see the lines in order, since earlier ones tell whether a frame
// is exact. The zero value is ready.
type FrameScanner struct {
	matches  []framesyntax.Match
	mentions []Mention
	memo     *frameMemo

	caller Caller
	state  frameState
	parked map[Caller]frameState // the other callers that are in mid-stack
}

// Scan returns the mentions in a line, which are valid until the next call.
// Foreign lines and filler have none.
func (s *FrameScanner) Scan(line *Line) []Mention { return s.scan(line.internal()) }

func (s *FrameScanner) scan(line *lines.Line) []Mention {
	if line.Foreign || line.Filler {
		return nil
	}
	if line.Caller != s.caller {
		s.switchTo(line.Caller)
	}
	if s.memo == nil {
		s.memo = new(frameMemo)
	}
	slot := s.memo.slot(line.Text)
	if slot != nil && string(slot.text) == string(line.Text) {
		s.mentions = append(s.mentions[:0], slot.mention)
		s.state.follow(&s.mentions[0], line.Text)
		return s.mentions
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
		// A frame with a size reads the same whatever stands around its line.
		if slot != nil && len(s.matches) == 1 && s.matches[0].HasSize {
			slot.text, slot.mention = append(slot.text[:0], line.Text...), s.mentions[0]
		}
		s.state.follow(&s.mentions[i], line.Text)
	}
	return s.mentions
}

// emptied returns a scanner that has seen no line, and has this one's buffers.
func (s *FrameScanner) emptied(memo *frameMemo) FrameScanner {
	return FrameScanner{matches: s.matches, mentions: s.mentions, memo: memo}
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
func isCutShort(line *lines.Line, m *framesyntax.Match) bool {
	return m.HasOffset && !m.HasSize && m.End == len(line.Text) &&
		(m.Start > 0 || line.HasPrefix()) && !bytes.ContainsAny(line.End(), "\r\n")
}
