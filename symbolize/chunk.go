package symbolize

import (
	"bytes"

	"github.com/ksplat/ksplat/parser"
)

// chunk is a trace with the text of its log lines, which is held back until the frames are resolved.
type chunk struct {
	trace
	// preamble holds the lines before the first frame, and raw the rest, byte for byte as they were read.
	preamble []byte
	raw      []byte
	lines    []heldLine
	// spans[i] says where refs[i] stands in its line.
	spans []frameSpan
	// parts holds the prefix, message and line end of those lines that have other bytes too, such as colour codes.
	parts []byte

	// stacks counts the stacks that have ended so far.
	stacks   int
	hasStack bool
	// isEpilogue is set after a report's end marker, where x86 repeats the program counter.
	isEpilogue bool
	// hidLast is set if the last line was left out, for [Format.HideUnreliable].
	hidLast bool
}

// heldLine is a line of a chunk that has frames.
type heldLine struct {
	// The whole line is chunk.raw[rawStart:rawEnd].
	rawStart, rawEnd int
	// These are where the line's prefix, message and line end start, and where the last of them stops.
	// They are offsets into chunk.parts if inParts is set, and else into chunk.raw.
	prefix, text, end, stop int
	inParts                 bool
	// The line's frames are chunk.refs[firstRef:endRef].
	firstRef, endRef int
	// resumed is set if the line's start has been written already, so that no inlined call can go above it.
	resumed bool
	// A machine with two consoles may log every line twice. The first of such a pair is doubled.
	// The second shares its frames, whose spans lie shift bytes later.
	doubled bool
	shift   int
}

// frameSpan delimits a frame: in the line's message as [parser.Mention] does, and in the chunk's raw text.
type frameSpan struct {
	start, end, tail int
	rawStart, rawEnd int
}

// refSize is what a frame adds to the size of its chunk, even if its line is hidden.
const refSize = 32

func (s *chunk) size() int {
	const overhead = 512 // so that many empty chunks add up too
	return overhead + len(s.preamble) + len(s.raw) + len(s.parts) + refSize*len(s.refs)
}

// isOversized reports whether the chunk's buffers have grown too large to be worth reusing.
func (s *chunk) isOversized() bool {
	const usualRoom = 32 << 10
	return cap(s.preamble)+cap(s.raw)+cap(s.parts)+refSize*cap(s.refs) > usualRoom+4*s.size()
}

// isEmpty reports whether the chunk holds nothing but its preamble.
func (s *chunk) isEmpty() bool { return len(s.raw) == 0 && len(s.refs) == 0 }

// isPastHeader reports whether the chunk is past the first lines of a report.
func (s *chunk) isPastHeader() bool { return s.isReport || s.hasStack || s.isEpilogue }

func (s *chunk) reset() {
	*s = chunk{
		trace:    trace{refs: s.refs[:0], grouped: s.grouped},
		preamble: s.preamble[:0], raw: s.raw[:0], lines: s.lines[:0], spans: s.spans[:0], parts: s.parts[:0],
	}
}

func (s *chunk) add(line *parser.Line, mentions []parser.Mention, hideUnreliable bool) {
	if line.Filler && len(line.Text) > 0 {
		s.addRepeat(line)
		return
	}
	s.hidLast = false
	if len(mentions) == 0 {
		// "Call Trace:" does not end the stack that the program counter line above it has started.
		if len(s.refs) > 0 && endsStack(line) && s.refs[len(s.refs)-1].site == parser.SiteStack {
			s.stacks++
		}
		s.raw = append(s.raw, line.Raw...)
		return
	}
	firstRef := len(s.refs)
	// An "[inline]" line from an earlier pass copies the other frames of the line below, which count only there.
	if !hasInlined(line.Text, mentions) {
		for i := range mentions {
			s.addMention(line, &mentions[i])
		}
	}
	last := &mentions[len(mentions)-1]
	if hideUnreliable && last.Frame.Unreliable && last.Site == parser.SiteStack {
		s.hidLast = true
		return
	}
	s.hold(line, firstRef, 0)
}

// endsStack reports whether a line is empty, a heading such as "Freed by task 1:", or x86's closing marker.
func endsStack(line *parser.Line) bool {
	if line.Filler || line.Foreign {
		return false
	}
	text := line.Text
	return len(text) == 0 || text[len(text)-1] == ':' || bytes.HasSuffix(text, []byte("</TASK>"))
}

// addRepeat treats the second of a doubled line as the first was treated.
func (s *chunk) addRepeat(line *parser.Line) {
	if s.hidLast {
		return
	}
	last := len(s.lines) - 1
	followsFrames := last >= 0 && s.lines[last].rawEnd == len(s.raw)
	if followsFrames && bytes.HasSuffix(s.raw, line.Raw[line.RawOffset(0):]) {
		s.lines[last].doubled = true
		s.hold(line, s.lines[last].firstRef, len(line.Raw))
		return
	}
	s.raw = append(s.raw, line.Raw...)
}

// hold adds a line whose frames are the refs from firstRef on.
func (s *chunk) hold(line *parser.Line, firstRef, shift int) {
	held := heldLine{
		rawStart: len(s.raw), rawEnd: len(s.raw) + len(line.Raw),
		firstRef: firstRef, endRef: len(s.refs),
		resumed: line.Resumed, shift: shift,
	}
	s.raw = append(s.raw, line.Raw...)
	if held.firstRef == held.endRef {
		return
	}
	prefix, end := line.Prefix(), line.End()
	held.prefix = held.rawStart
	held.inParts = len(prefix)+len(line.Text)+len(end) != len(line.Raw) ||
		!bytes.HasPrefix(line.Raw[len(prefix):], line.Text)
	if held.inParts {
		held.prefix = len(s.parts)
		s.parts = append(append(append(s.parts, prefix...), line.Text...), end...)
	}
	held.text = held.prefix + len(prefix)
	held.end = held.text + len(line.Text)
	held.stop = held.end + len(end)
	s.lines = append(s.lines, held)
}

// hasInlined reports whether a line shows an inlined call. The scanner misses one that another frame follows.
func hasInlined(text []byte, mentions []parser.Mention) bool {
	first := &mentions[0]
	isAlone := len(mentions) == 1 && first.Start <= len(" ? ")
	return first.Frame.Inline || (!isAlone && bytes.Contains(text, []byte("[inline]")))
}

func (s *chunk) addMention(line *parser.Line, m *parser.Mention) {
	if !isFrame(&m.Frame, m.Site) {
		return
	}
	s.hasStack = s.hasStack || m.Site == parser.SiteStack
	s.refs = append(s.refs, frameRef{}) // filled in place, since a frame is large
	r := &s.refs[len(s.refs)-1]
	r.frame, r.site, r.hasSource = m.Frame, m.Site, m.Placed
	r.stack, r.line = stackID{line.Caller, s.stacks}, line.Number
	r.isHeader = m.Site == parser.SiteWarning ||
		(m.Site == parser.SiteOther && bytes.HasPrefix(line.Text, []byte("BUG: ")))
	s.spans = append(s.spans, frameSpan{
		start: m.Start, end: m.End, tail: m.Tail,
		rawStart: len(s.raw) + line.RawOffset(m.Start), rawEnd: len(s.raw) + line.RawEnd(m.End),
	})
}

// split returns a line's prefix, message and line end.
func (s *chunk) split(line *heldLine) (prefix, text, end []byte) {
	from := s.raw
	if line.inParts {
		from = s.parts
	}
	return from[line.prefix:line.text], from[line.text:line.end], from[line.end:line.stop]
}
