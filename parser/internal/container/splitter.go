package container

import (
	"bytes"
	"errors"
	"time"
)

const (
	// MaxRecord is the longest line that is kept in one piece.
	MaxRecord = 1 << 20
	firstRoom = 4 << 10

	// quietAfter is the pause that makes an input quiet. In mid-line the rest is
	// likely on its way, so the splitter waits for longer.
	quietAfter        = 150 * time.Millisecond
	quietAfterMidLine = 500 * time.Millisecond
	// stillQuietAfter is how much later a pause is reported again, for the last time.
	stillQuietAfter = 2 * time.Second
)

// splitter cuts a source into physical lines. A line stays valid while the one
// after it is read, since the splitter takes turns between two buffers.
type splitter struct {
	src        *source
	buf, spare []byte
	pos        int  // where in buf the next line starts
	inUse      bool // a line in buf has been given out
	room       int  // the least that makeRoom frees, which grows so that a short log costs little
	err        error

	// No LF stands in buf[pos:lf] and no CR in buf[pos:cr], which saves searching twice.
	lf, cr      int
	escapeIndex escapeIndex

	lines    int
	sawLF    bool
	overlong bool // pos is inside a line that was too long
	sent     int  // how much of the next line has gone out as fragments

	// How often the present pause has been noticed, and how often reported.
	pauses, reported int
}

// next fills in the next line. With fragments set, it gives out an unfinished
// line when the input pauses.
func (s *splitter) next(rec *Record, fragments bool) error {
	for {
		pending := len(s.buf) - s.pos
		if end := s.lineEnd(); end > 0 {
			s.take(rec, end, true)
			return nil
		}
		switch {
		case pending >= MaxRecord, pending > 0 && s.err != nil:
			s.take(rec, len(s.buf), false)
			return nil
		case s.err != nil:
			return s.err
		case s.pauses > 0 && fragments && pending > s.sent:
			*rec = Record{Bytes: s.buf[s.pos+s.sent:], Number: s.lines + 1, Fragment: true}
			s.sent, s.inUse = pending, true
			return nil
		case s.reported < s.pauses:
			s.reported++
			return ErrQuiet
		}
		s.fill()
	}
}

// lineEnd returns the end of the next line, or 0 if more must be read to tell.
func (s *splitter) lineEnd() int {
	s.lf, s.cr = s.find('\n', s.lf), s.find('\r', s.cr)
	if s.cr < s.lf {
		if end, found := s.carriageReturn(); found {
			return end
		}
	}
	if s.lf == len(s.buf) {
		return 0
	}
	s.sawLF = true
	return s.lf + 1
}

func (s *splitter) find(c byte, from int) int {
	from = max(from, s.pos)
	if from == len(s.buf) {
		return from
	}
	if i := bytes.IndexByte(s.buf[from:], c); i >= 0 {
		return from + i
	}
	return len(s.buf)
}

// carriageReturn finds a CR that ends a line without an LF.
func (s *splitter) carriageReturn() (end int, found bool) {
	onlyCR := !s.sawLF && s.lf == len(s.buf)
	for s.cr < s.lf {
		end = s.cr + 1
		if onlyCR && bytes.HasPrefix(s.buf[end:], []byte("\r\r\r")) {
			return end, true
		}
		for end < s.lf && (s.buf[end] == '\r' || s.buf[end] == 0) {
			end++
		}
		switch {
		case onlyCR && (end < s.lf || s.pauses > 0 || s.err != nil):
			return s.cr + 1, true
		case end == s.lf:
			return 0, false
		case s.cr > s.pos:
			return end, true
		}
		// Some consoles end their lines with LF CR.
		s.cr = s.find('\r', end)
	}
	return 0, false
}

func (s *splitter) take(rec *Record, end int, ended bool) {
	*rec = Record{Bytes: s.buf[s.pos:end], Number: s.lines + 1, Fragment: s.overlong, Sent: min(s.sent, end-s.pos)}
	// Among LFs a lone CR only returns the cursor, and editors do not count it.
	onlyCR := !s.sawLF && s.lf == len(s.buf)
	if ended && (s.buf[end-1] == '\n' || onlyCR) {
		s.lines++
	}
	s.sent -= rec.Sent
	s.pos, s.inUse, s.overlong = end, true, !ended
}

// fill reads once more, or notes a pause or the end.
func (s *splitter) fill() {
	if cap(s.buf)-len(s.buf) <= s.room/2 {
		s.makeRoom()
	}
	timeout := forever
	switch {
	case s.pauses == 0 && s.pos == len(s.buf):
		timeout = quietAfter
	case s.pauses == 0:
		timeout = quietAfterMidLine
	case s.pauses == 1:
		timeout = stillQuietAfter
	}
	room := s.buf[len(s.buf):min(cap(s.buf), s.pos+MaxRecord)]
	n, err := s.src.readWithin(room, timeout)
	s.buf = s.buf[:len(s.buf)+n]
	if errors.Is(err, ErrQuiet) {
		s.pauses++
	} else {
		s.err, s.pauses, s.reported = err, 0, 0
	}
}

func (s *splitter) makeRoom() {
	pending := s.buf[s.pos:]
	if s.inUse {
		s.buf, s.spare, s.inUse = s.spare, s.buf, false
	}
	s.room = min(max(4*s.room, firstRoom), chunkSize/2)
	if need := len(pending) + s.room; cap(s.buf) < need {
		s.buf = make([]byte, 0, 2*need)
	}
	s.buf = append(s.buf[:0], pending...)
	s.lf, s.cr, s.pos = max(s.lf-s.pos, 0), max(s.cr-s.pos, 0), 0
	s.escapeIndex = escapeIndex{}
}

// peek returns the bytes ahead, after reading until enough says so, there are
// limit of them, or the input pauses.
func (s *splitter) peek(limit int, enough func(ahead []byte) bool) []byte {
	for s.err == nil && s.pauses == 0 && len(s.buf)-s.pos < limit && !enough(s.buf[s.pos:]) {
		s.fill()
	}
	return s.buf[s.pos:min(len(s.buf), s.pos+limit)]
}

// release leaves the lines given out so far to their holder for good.
func (s *splitter) release() {
	s.buf, s.spare = bytes.Clone(s.buf), nil
}
