// Package frames finds the stack frames and program counters in a log's lines. Package framesyntax
// knows how one line spells them; this one adds what the earlier lines say about them.
package frames

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/splat"
)

// maxScannedCallers is how many callers a [Scanner] keeps apart at a time.
const maxScannedCallers = 1024

// Scanner finds the stack frames and program counters in the lines of one
// log. It must see the lines in order, since earlier ones tell whether a frame
// is exact. The zero value is ready.
type Scanner struct {
	matches  []framesyntax.Match
	mentions []Mention
	memo     *Memo

	caller splat.Caller
	state  state
	before state                  // the state before the last line
	parked map[splat.Caller]state // the other callers that are in mid-stack
}

// Scan returns the mentions in a line, which are valid until the next call.
// Foreign lines and filler have none.
func (s *Scanner) Scan(line *lines.Line) []Mention {
	if line.Foreign || line.Filler {
		return nil
	}
	if line.Caller != s.caller {
		s.switchTo(line.Caller)
	}
	return s.ScanOwn(line)
}

// ScanOwn is like Scan, but takes all lines for one caller's.
func (s *Scanner) ScanOwn(line *lines.Line) []Mention {
	s.before = s.state
	if s.memo == nil {
		s.memo = new(Memo)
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
		if slot != nil && len(s.matches) == 1 && standsAlone(&s.matches[0]) {
			slot.text, slot.mention = append(slot.text[:0], line.Text...), s.mentions[0]
		}
		s.state.follow(&s.mentions[i], line.Text)
	}
	return s.mentions
}

// standsAlone reports whether a match reads the same whatever stands around its line:
// a frame with a size, or an entry of a stack that is only an address.
func standsAlone(m *framesyntax.Match) bool {
	return m.HasSize || (m.Role == framesyntax.Stack && m.Name.End == 0 && !m.HasOffset)
}

// Forget makes it as if the last line had not been scanned.
func (s *Scanner) Forget() { s.state = s.before }

// Reset makes the scanner as new, but keeps its buffers. Many scanners may share a memo.
func (s *Scanner) Reset(memo *Memo) {
	*s = Scanner{matches: s.matches, mentions: s.mentions, memo: memo}
}

func (s *Scanner) switchTo(caller splat.Caller) {
	if s.state != (state{}) {
		if s.parked == nil || len(s.parked) >= maxScannedCallers {
			s.parked = make(map[splat.Caller]state)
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
