// Package layout recognises what pasting does to whole lines: wrapping them,
// doubling them, and padding them with blank ones.
package layout

import (
	"bytes"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// Joint is how a physical line goes on from the one before.
type Joint uint8

// The joints.
const (
	Apart  Joint = iota // it is a line of its own
	Spaced              // the break stands for a space
	Glued               // the break stands for nothing
)

const (
	// Lines are wrapped at a width between these.
	minWidth, maxWidth = 56, 200
	// window is how many lines the width is remembered for, at least.
	window = 48
	// rulerLen is the length of the row of "=" around a sanitizer's report.
	rulerLen = 66
)

// Wrapping finds wrapped lines. A line without a prefix goes on from one with a
// prefix if its first word would not have fitted there, going by the widest
// lines around. The zero value is ready.
type Wrapping struct {
	widest, widestBefore int
	lines                int
	// How many breaks were at the full width, as a terminal's all are, and how many before it.
	full, short int
	// atWidest counts the breaks at the widest line's end. Three are no chance, whatever the width.
	atWidest int
}

// Measure takes note of a physical line.
func (w *Wrapping) Measure(line []byte, message int) {
	if w.lines++; w.lines == window {
		w.lines, w.widest, w.widestBefore = 0, 0, w.widest
	}
	if len(line) > w.widest {
		w.widen(line, message)
	}
}

func (w *Wrapping) widen(line []byte, message int) {
	if len(line) <= w.widestBefore {
		w.widest = len(line)
		return
	}
	// One long word cannot be wrapped, and source places are added after wrapping.
	if words := bytes.TrimSpace(line[message:]); bytes.IndexByte(words, ' ') >= 0 {
		if added, isInline := placesIn(words); !isInline {
			w.widest = max(w.widest, utf8.RuneCount(line)-added)
		}
	}
}

// placesIn returns how many bytes of text are the source places of frames, and
// whether it is a line for an inlined call. A symbolizer adds both, which must
// not change how the lines around them are read.
func placesIn(text []byte) (added int, isInline bool) {
	if bytes.IndexByte(text, '.') < 0 {
		return 0, false
	}
	var room [4]framesyntax.Match
	for _, m := range framesyntax.Find(room[:0], text) {
		if m.Placed {
			added += ascii.SkipWord(text, max(m.File.End, m.End+1)) - m.End
		}
	}
	return added, bytes.Contains(text, []byte("[inline]"))
}

func hasFramePlace(text []byte) bool {
	added, _ := placesIn(text)
	return added > 0 && bytes.IndexByte(text, '/') >= 0
}

// Joint says whether next, a physical line without a prefix, goes on from
// message. last is the last physical line of message, prefix included.
func (w *Wrapping) Joint(message, last, next []byte, prefixed bool) Joint {
	indent := ascii.SkipBlanks(next, 0)
	if len(next) == 0 || bytes.Equal(message, next) {
		return Apart
	}
	// A flowed mail marks a break with one blank, and some programs break after a hyphen.
	joint, end, beforeEnd := Spaced, ascii.At(last, len(last)-1), ascii.At(last, len(last)-2)
	flowed := end == ' ' && beforeEnd != ' ' && len(message) > 0
	if indent > 0 || ascii.IsBlank(end) || end == '-' && ascii.IsLetter(beforeEnd) {
		joint = Glued
	}
	width := max(w.widest, w.widestBefore)
	if !prefixed || width > maxWidth {
		if indent == 0 && mustGoOn(ascii.TrimRight(message), next) {
			return joint
		}
		return Apart
	}

	length := utf8.RuneCount(last)
	if length >= minWidth && next[0] == '=' && ascii.HasSuffix(message, "========") && len(message) < rulerLen {
		// Only a terminal breaks a ruler, and it breaks all lines alike.
		w.widest, w.full, w.short = max(w.widest, length), 2, 0
		return Glued
	}
	atEdge := length == width && w.short == 0
	if atEdge && length >= minWidth {
		w.atWidest++
	}
	if atEdge && (w.full >= 2 || w.atWidest > 2) {
		return Glued
	}
	if indent < len(next) && mustGoOn(ascii.TrimRight(message), next[indent:]) { // an indent may be a hanging one
		return joint
	}
	if atEdge && (w.full > 0 || isScreenWidth(width)) {
		w.full++
		return Glued
	}
	added, _ := placesIn(message)
	if len(last) >= len(message) { // the places are in this physical line
		length -= added
	}
	word := utf8.RuneCount(next[:ascii.SkipWord(next, 0)])
	wouldFit := length+1+word <= minWidth || length+1+word <= width && !flowed
	if word == 0 || wouldFit || w.full > 1 && w.short == 0 || standsAlone(message, next) {
		return Apart
	}
	if !atEdge {
		w.short++
	}
	return joint
}

func isScreenWidth(width int) bool {
	return width == 80 || width == 100 || width == 120 || width == 132
}

// mustGoOn reports whether the words on both sides of a break belong together,
// whatever the width. It is all that a log without prefixes has to go by.
func mustGoOn(message, next []byte) bool {
	if len(message) == 0 {
		return false
	}
	// No word that matters here is longer.
	tail := message[max(len(message)-len(" addr"), 0):]
	switch last := tail[bytes.LastIndexByte(tail, ' ')+1:]; string(last) {
	case "in:", "at:":
		// "Uninit was created at:" heads a stack, and is whole.
		if !ascii.HasSuffix(message, ", at:") && !ascii.HasSuffix(message, "corrupted in:") {
			return false
		}
		fallthrough
	case "in", "at", "/":
		word := next[:ascii.SkipWord(next, 0)]
		isPlace := string(last) == "at" && bytes.IndexByte(word, '/') >= 0 && bytes.IndexByte(word, ':') >= 0
		if isPlace || bytes.Contains(word, []byte("+0x")) || ascii.HasSuffix(next, "[inline]") || ascii.Has(next, 0, "[<") {
			return len(message) > len(last)
		}
		return string(last) == "in" && isHeader(message) && !prefix.Opens(next)
	case "RIP:":
		return ascii.Has(next, 0, "0010:")
	case "task", "addr":
		return bytes.Contains(message, []byte(" of size ")) && !prefix.Opens(next)
	}
	// Lockdep's "hardirqs last enabled at (5): [<ffffffff81234567>] f+0x1/0x2".
	if ascii.HasSuffix(message, ">]") && ascii.SkipWord(message, ascii.SkipBlanks(message, 0)) < len(message) {
		return bytes.Contains(next[:ascii.SkipWord(next, 0)], []byte("+0x"))
	}
	if ascii.HasSuffix(message, "):") && ascii.Has(message, len("hard"), "irqs last ") {
		return ascii.Has(next, 0, "[<")
	}
	// The blanks in a task line's taint get lost at a break, so its width says little.
	if ascii.Has(message, 0, "CPU: ") && bytes.Contains(message, []byte("ainted")) {
		_, digits := ascii.Hex(next, 0)
		lacksRelease := bytes.IndexByte(message, '#') < 0 && (next[0] == '#' || bytes.Contains(next, []byte(" #"))) && !prefix.Opens(next)
		return lacksRelease || digits == len(next) && digits == 40
	}
	if ascii.Has(message, 0, "WARNING: CPU: ") && !bytes.Contains(message, []byte("+0x")) && !ascii.HasSuffix(message, "]") {
		return bytes.Contains(next[:ascii.SkipWord(next, 0)], []byte("+0x"))
	}
	// This header is long, and goes on until the count of oopses.
	if isOopsHeader(message) {
		return !bytes.Contains(message, []byte("[#")) && bytes.Contains(next, []byte("[#")) && !prefix.Opens(next) ||
			ascii.HasSuffix(message, "non-canonical") || ascii.HasSuffix(message, " for") || ascii.HasSuffix(message, "probably")
	}
	nearFrame := bytes.IndexByte(message, '+') >= 0 && bytes.Contains(message, []byte("+0x")) ||
		ascii.HasSuffix(next, ")") || ascii.HasSuffix(next, "]") && bytes.Contains(next, []byte("[inline]"))
	return nearFrame && framesyntax.Continues(next) && (next[0] == '[' || !hasFramePlace(message))
}

func isOopsHeader(message []byte) bool {
	return ascii.Has(message, 0, "Oops: general protection fault,") || ascii.Has(message, 0, "general protection fault,")
}

func isHeader(message []byte) bool { return ascii.Has(message, 0, "BUG: K") }

// standsAlone reports whether next is a line of its own although it would not have fitted.
func standsAlone(message, next []byte) bool {
	if message = bytes.TrimSpace(message); len(message) == 0 {
		return false
	}
	// Only a place, a module or a remark follows a frame.
	last := message[bytes.LastIndexByte(message, ' ')+1:]
	if bytes.Contains(last, []byte("/0x")) && ascii.IsHex(last[len(last)-1]) || endsInFrame(message) {
		_, ok := ascii.HasAny(next, 0, "[", "(", "at ", "RSP: ", "/ ", "age=")
		return !ok
	}
	// A ruler is whole, and so is a header that has got to its address.
	_, digits := ascii.Hex(last, 0)
	whole := message[0] == '=' || message[0] == '-' || digits == len(last) && digits >= 8 && message[0] != 'C'
	_, intrudes := ascii.HasAny(next, 0, "** ", "[pid ", "...", "# ", "ok ", "not ok ", "TAP ", "KTAP ", "[  OK  ]")
	return intrudes || prefix.Opens(next) || whole && prefix.Opens(message)
}

// endsInFrame reports whether a message ends in a frame, with or without its place and module.
func endsInFrame(message []byte) bool {
	var room [4]framesyntax.Match
	found := framesyntax.Find(room[:0], message)
	if len(found) == 0 {
		return false
	}
	last := &found[len(found)-1]
	rest := string(message[last.Tail:])
	return (last.HasSize || last.Inline) && (rest == "" || rest == ")" || rest == " (P)")
}
