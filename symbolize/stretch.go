package symbolize

import (
	"bytes"

	"github.com/ksplat/ksplat/parser"
)

// stretch is a passage of a log, with the text that is held back for it.
type stretch struct {
	passage
	// lead holds the lines before the first frame, and raw the others, as they will be written if nothing is added.
	lead  []byte
	raw   []byte
	lines []frameLine
	// marks says where each of the passage's refs stands in its line.
	marks []mark
	// parts holds the prefix, message and line end of the lines that have more than those, such as colours.
	parts []byte

	// stacks counts the ends of stacks so far.
	stacks   int
	hasStack bool
	// isEpilogue is set after a report's end marker, where x86 repeats the program counter.
	isEpilogue bool
	// hidLast is set if the last line was left out.
	hidLast bool
}

// frameLine is a line that has frames. Its numbers are offsets into the stretch.
type frameLine struct {
	rawStart, rawEnd       int
	prefix, text, end, top int // each up to the next, in parts or else in raw
	inParts                bool
	firstRef, endRef       int
	// resumed is set if the line's start is already out, so that nothing can go above it.
	resumed bool
	// A log may have every line twice. The first of such a pair is doubled. The
	// second shares its refs, and shift is how much later their marks stand.
	doubled bool
	shift   int
}

// mark delimits a frame: in the line's message as [parser.Mention] does, and in the stretch's raw text.
type mark struct {
	start, end, tail int
	rawStart, rawEnd int
}

// refSize is what a frame counts for, even if its line is hidden.
const refSize = 32

func (s *stretch) size() int {
	const overhead = 512 // so that many empty stretches add up too
	return overhead + len(s.lead) + len(s.raw) + len(s.parts) + refSize*len(s.refs)
}

// isOversized reports whether most of the stretch's room is left over from a larger text.
func (s *stretch) isOversized() bool {
	const usualRoom = 32 << 10
	return cap(s.lead)+cap(s.raw)+cap(s.parts)+refSize*cap(s.refs) > usualRoom+4*s.size()
}

// isEmpty passes over the lead, which waits for nothing.
func (s *stretch) isEmpty() bool { return len(s.raw) == 0 && len(s.refs) == 0 }

// isUnderWay reports whether the stretch is past the first lines of a report.
func (s *stretch) isUnderWay() bool { return s.isReport || s.hasStack || s.isEpilogue }

func (s *stretch) reset() {
	*s = stretch{passage: passage{refs: s.refs[:0], grouped: s.grouped}, lead: s.lead[:0], raw: s.raw[:0], lines: s.lines[:0], marks: s.marks[:0], parts: s.parts[:0]}
}

func (s *stretch) add(line *parser.Line, mentions []parser.Mention, hideUnreliable bool) {
	if line.Filler && len(line.Text) > 0 {
		s.addRepeat(line)
		return
	}
	if s.hidLast = false; len(mentions) == 0 {
		// A program counter is the top of the stack under the next heading.
		if len(s.refs) > 0 && endsStack(line) && s.refs[len(s.refs)-1].site == parser.SiteStack {
			s.stacks++
		}
		s.raw = append(s.raw, line.Raw...)
		return
	}
	firstRef := len(s.refs)
	// Any other frame on a line of inlined calls is a copy from the line below.
	if !hasInlined(line.Text, mentions) {
		for i := range mentions {
			s.addMention(line, &mentions[i])
		}
	}
	if last := &mentions[len(mentions)-1]; hideUnreliable && last.Frame.Unreliable && last.Site == parser.SiteStack {
		s.hidLast = true
		return
	}
	s.hold(line, firstRef, 0)
}

// endsStack knows a heading, an empty line and x86's last marker.
func endsStack(line *parser.Line) bool {
	text := line.Text
	return !line.Filler && !line.Foreign && (len(text) == 0 || text[len(text)-1] == ':' || bytes.HasSuffix(text, []byte("</TASK>")))
}

// addRepeat treats the second of a doubled line as the first was treated.
func (s *stretch) addRepeat(line *parser.Line) {
	switch last := len(s.lines) - 1; {
	case s.hidLast:
	case last >= 0 && s.lines[last].rawEnd == len(s.raw) && bytes.HasSuffix(s.raw, line.Raw[line.RawOffset(0):]):
		s.lines[last].doubled = true
		s.hold(line, s.lines[last].firstRef, len(line.Raw))
	default:
		s.raw = append(s.raw, line.Raw...)
	}
}

// hold adds a line whose frames are the refs from firstRef on.
func (s *stretch) hold(line *parser.Line, firstRef, shift int) {
	held := frameLine{rawStart: len(s.raw), rawEnd: len(s.raw) + len(line.Raw), firstRef: firstRef, endRef: len(s.refs), resumed: line.Resumed, shift: shift}
	s.raw = append(s.raw, line.Raw...)
	if held.firstRef == held.endRef {
		return
	}
	prefix, end := line.Prefix(), line.End()
	held.prefix = held.rawStart
	isVerbatim := len(prefix)+len(line.Text)+len(end) == len(line.Raw) && bytes.HasPrefix(line.Raw[len(prefix):], line.Text)
	if held.inParts = !isVerbatim; held.inParts {
		held.prefix = len(s.parts)
		s.parts = append(append(append(s.parts, prefix...), line.Text...), end...)
	}
	held.text = held.prefix + len(prefix)
	held.end = held.text + len(line.Text)
	held.top = held.end + len(end)
	s.lines = append(s.lines, held)
}

// hasInlined goes by the text too, where a later frame hides an inlined call from the scanner.
func hasInlined(text []byte, mentions []parser.Mention) bool {
	first := &mentions[0]
	isAlone := len(mentions) == 1 && first.Start <= len(" ? ")
	return first.Frame.Inline || !isAlone && bytes.Contains(text, []byte("[inline]"))
}

func (s *stretch) addMention(line *parser.Line, m *parser.Mention) {
	if !isFrame(&m.Frame, m.Site) {
		return
	}
	s.hasStack = s.hasStack || m.Site == parser.SiteStack
	s.refs = append(s.refs, ref{}) // filled in place, since a ref is large
	r := &s.refs[len(s.refs)-1]
	r.frame, r.site, r.placed, r.stack, r.line = m.Frame, m.Site, m.Placed, stackID{line.Caller, s.stacks}, line.Number
	r.isHeader = m.Site == parser.SiteWarning || m.Site == parser.SiteOther && bytes.HasPrefix(line.Text, []byte("BUG: "))
	s.marks = append(s.marks, mark{
		start: m.Start, end: m.End, tail: m.Tail,
		rawStart: len(s.raw) + line.RawOffset(m.Start), rawEnd: len(s.raw) + line.RawEnd(m.End),
	})
}

// split returns a line's prefix, message and line end.
func (s *stretch) split(line *frameLine) (prefix, text, end []byte) {
	from := s.raw
	if line.inParts {
		from = s.parts
	}
	return from[line.prefix:line.text], from[line.text:line.end], from[line.end:line.top]
}
