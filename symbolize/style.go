package symbolize

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// Style is a layout for symbolized frames.
type Style uint8

const (
	// StyleSyzbot gives "f+0x1/0x2 file.c:3", below a line for each inlined call.
	StyleSyzbot Style = iota
	// StyleDecode gives "f (file.h:4 file.c:3)", as decode_stacktrace.sh does.
	StyleDecode
)

var styleNames = [...]string{StyleSyzbot: "syzbot", StyleDecode: "decode"}

// MarshalText implements [encoding.TextMarshaler].
func (s Style) MarshalText() ([]byte, error) {
	if int(s) >= len(styleNames) {
		return nil, fmt.Errorf("unknown style %d", s)
	}
	return []byte(styleNames[s]), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Style) UnmarshalText(name []byte) error {
	i := slices.Index(styleNames[:], string(name))
	if i < 0 {
		return fmt.Errorf("the styles are %s and %s", styleNames[StyleSyzbot], styleNames[StyleDecode])
	}
	*s = Style(i)
	return nil
}

// writeTo writes a resolved chunk. An error stays in out.
func (s *chunk) writeTo(out *bufio.Writer, style Style) {
	_, _ = out.Write(s.preamble)
	written := 0
	for i := range s.lines {
		line := &s.lines[i]
		resolved := false
		for j := line.firstRef; j < line.endRef; j++ {
			resolved = resolved || s.refs[j].isResolved()
		}
		if !resolved {
			continue
		}
		_, _ = out.Write(s.raw[written:line.rawStart])
		written = line.rawEnd
		if style == StyleDecode {
			_, _ = out.Write(s.appendDecoded(out.AvailableBuffer(), line))
		} else {
			_, _ = out.Write(s.appendSyzbot(out.AvailableBuffer(), line))
		}
	}
	_, _ = out.Write(s.raw[written:])
}

const byteOrderMark = "\ufeff"

func (s *chunk) appendSyzbot(buf []byte, line *heldLine) []byte {
	copied := line.rawStart
	if bytes.HasPrefix(s.raw[copied:], []byte(byteOrderMark)) {
		buf, copied = append(buf, byteOrderMark...), copied+len(byteOrderMark)
	}
	_, text, _ := s.split(line)
	for i := line.firstRef; i < line.endRef; i++ {
		r, m := &s.refs[i], &s.spans[i]
		if r.isResolved() && !line.resumed && line.shift == 0 && r.showsInlined(text[:m.start]) {
			buf = s.appendInlineLines(buf, line, r, m)
		}
	}
	for i := line.firstRef; i < line.endRef; i++ {
		r, m := &s.refs[i], &s.spans[i]
		if !r.isResolved() {
			continue
		}
		if name := r.shownName(); r.isBare() {
			buf = append(append(buf, s.raw[copied:m.rawEnd+line.shift]...), ' ')
			buf = strconv.AppendUint(append(append(buf, name...), "+0x"...), r.found.offset, 16)
			buf = strconv.AppendUint(append(buf, "/0x"...), r.found.size, 16)
		} else if name != r.frame.Func {
			buf = append(append(buf, s.raw[copied:m.rawStart+line.shift]...), name...)
			buf = append(buf, bytes.TrimPrefix(text[m.start:m.end], []byte(r.frame.Func))...)
		} else {
			buf = append(buf, s.raw[copied:m.rawEnd+line.shift]...)
		}
		copied = m.rawEnd + line.shift
		if calls := r.found.calls; len(calls) > 0 {
			buf = append(append(buf, ' '), calls[len(calls)-1].Place...)
		}
	}
	return append(buf, s.raw[copied:line.rawEnd]...)
}

// showsInlined reports whether a frame's line is repeated for inlined calls, given
// the text before the frame. A header is not, or one report would read as several.
func (r *frameRef) showsInlined(before []byte) bool {
	switch r.site {
	case parser.SiteStack, parser.SitePC, parser.SiteLR:
		return true
	case parser.SiteOther: // lockdep's "hardirqs last enabled at (5): [<…>] f" and "#0: …, at: f"
		return (r.frame.Addr.Known && !r.isBare()) || bytes.HasSuffix(before, []byte(", at: "))
	}
	return false
}

// appendInlineLines repeats a frame's line for each call inlined there.
func (s *chunk) appendInlineLines(buf []byte, line *heldLine, r *frameRef, m *frameSpan) []byte {
	prefix, text, end := s.split(line)
	if len(end) == 0 {
		end = []byte("\n")
	}
	for i := range inlined(r.found.calls) {
		call, start := &r.found.calls[i], len(buf)
		buf = append(append(buf, prefix...), text[:m.start]...)
		if r.isBare() {
			buf = append(append(buf, text[m.start:m.end]...), ' ')
		}
		buf = append(append(append(buf, call.Func...), ' '), call.Place...)
		buf = append(append(append(buf, " [inline]"...), text[m.end:]...), end...)
		if line.doubled {
			buf = append(buf, buf[start:]...)
		}
	}
	return buf
}

// appendDecoded rewrites a line as decode_stacktrace.sh does: without bracketed
// addresses, offsets or indentation, and with the module's bare name last.
func (s *chunk) appendDecoded(buf []byte, line *heldLine) []byte {
	prefix, text, end := s.split(line)
	var message []byte
	copied := 0
	for i := line.firstRef; i < line.endRef; i++ {
		r, m := &s.refs[i], &s.spans[i]
		if !r.isResolved() {
			continue
		}
		message = append(append(message, text[copied:m.start]...), r.shownName()...)
		copied = m.tail
		if len(r.found.calls) == 0 {
			message = fmt.Appendf(message, "+0x%x/0x%x", r.found.offset, r.found.size)
			copied = m.end
			continue
		}
		separator := " ("
		for j := range r.found.calls {
			message, separator = append(append(message, separator...), r.found.calls[j].Place...), " "
		}
		message = append(message, ')')
		if r.frame.Module != "" {
			message = append(append(message, ' '), r.frame.Module...)
		}
	}
	words := slices.DeleteFunc(bytes.Fields(append(message, text[copied:]...)), func(word []byte) bool {
		return bytes.HasPrefix(word, []byte("[<")) && bytes.HasSuffix(word, []byte(">]"))
	})
	buf = append(append(buf, prefix...), bytes.Join(words, []byte(" "))...)
	if copied == len(text) && s.refs[line.endRef-1].frame.Module == "" {
		buf = append(buf, ' ') // where the script would print a module
	}
	return append(buf, end...)
}

// shownName returns the name to print. It is demangled only if it gains a source line,
// since a second pass could not look a demangled name up.
func (r *frameRef) shownName() string {
	name := r.frame.Func
	if r.isBare() {
		name = termtext.Escape(r.found.name)
	}
	if len(r.found.calls) == 0 {
		return name
	}
	return linux.Demangle(name)
}
