// Package layout recognises what pasting does to whole lines: wrapping them,
// doubling them, and padding them with blank ones.
package layout

import (
	"bytes"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/framesyntax"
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
	// widthMemory is for how many lines, at least, the widest line is remembered.
	widthMemory = 48
	// rulerLen is the length of the row of "=" around a sanitizer's report.
	rulerLen = 66
)

// Wrapping finds wrapped lines. A line without a prefix goes on from one with a
// prefix if its first word would not have fitted there, going by the widest
// lines around. The zero value is ready.
type Wrapping struct {
	// widest is the width of the widest of the last few lines, which lines counts. widestBefore is that of the
	// widthMemory lines before those.
	widest, widestBefore int
	lines                int
	// A terminal breaks every line at its last column, and a mailer between words, mostly sooner.
	// These count the breaks of each kind so far.
	columnBreaks, wordBreaks int
	// atWidest counts the breaks just where the widest line ends. Three of them show a terminal of that width.
	atWidest int
}

// Measure takes note of a physical line, whose message starts at the given position.
func (w *Wrapping) Measure(line []byte, message int) {
	if w.lines++; w.lines == widthMemory {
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
	// One long word cannot be wrapped, and source lines are added after wrapping.
	if words := bytes.TrimSpace(line[message:]); bytes.IndexByte(words, ' ') >= 0 {
		if added, isInline := symbolizerAdded(words); !isInline {
			w.widest = max(w.widest, utf8.RuneCount(line)-added)
		}
	}
}

// symbolizerAdded returns how many bytes of text are the source lines of frames, and
// whether it is a line for an inlined call. A symbolizer adds both, which must
// not change how the lines around them are read.
func symbolizerAdded(text []byte) (added int, isInline bool) {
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

// Joint says whether next, a physical line without a prefix, goes on from message. last is the last physical
// line of message, prefix included.
func (w *Wrapping) Joint(message, last, next []byte, hasPrefix bool) Joint {
	if len(next) == 0 || bytes.Equal(message, next) {
		return Apart
	}
	indent := ascii.SkipBlanks(next, 0)
	width := max(w.widest, w.widestBefore)
	if !hasPrefix || width > maxWidth { // the width tells nothing
		if indent == 0 && splitsPhrase(ascii.TrimRight(message), next) {
			return wordJoint(last, next)
		}
		return Apart
	}

	length := utf8.RuneCount(last)
	if length >= minWidth && next[0] == '=' && ascii.HasSuffix(message, "========") && len(message) < rulerLen {
		// Only a terminal breaks a ruler, and it breaks all lines alike.
		w.widest, w.columnBreaks, w.wordBreaks = max(w.widest, length), 2, 0
		return Glued
	}
	atEdge := length == width && w.wordBreaks == 0
	if atEdge && length >= minWidth {
		w.atWidest++
	}
	switch {
	case atEdge && (w.columnBreaks >= 2 || w.atWidest > 2):
		return Glued
	case indent < len(next) && splitsPhrase(ascii.TrimRight(message), next[indent:]): // the indent may be a hanging one
		return wordJoint(last, next)
	case atEdge && (w.columnBreaks > 0 || isScreenWidth(width)):
		w.columnBreaks++
		return Glued
	}
	isTerminal := w.columnBreaks > 1 && w.wordBreaks == 0
	if isTerminal || wouldFit(message, last, next, width) || isOwnLine(message, next) {
		return Apart
	}
	if !atEdge {
		w.wordBreaks++
	}
	return wordJoint(last, next)
}

// wordJoint says what a break between words stands for. Some programs keep the blank, and some break after a hyphen.
func wordJoint(last, next []byte) Joint {
	end, beforeEnd := ascii.At(last, len(last)-1), ascii.At(last, len(last)-2)
	afterHyphen := end == '-' && ascii.IsLetter(beforeEnd)
	if ascii.IsBlank(next[0]) || ascii.IsBlank(end) || afterHyphen {
		return Glued
	}
	return Spaced
}

// wouldFit reports whether there was room after last for the first word of next, so that nothing was wrapped.
func wouldFit(message, last, next []byte, width int) bool {
	word := utf8.RuneCount(next[:ascii.SkipWord(next, 0)])
	needed := utf8.RuneCount(last) + len(" ") + word
	if len(last) >= len(message) { // all of the message is in this physical line
		added, _ := symbolizerAdded(message)
		needed -= added
	}
	// A mail with format=flowed marks each break with one blank, and so needs no width to show it.
	isFlowed := len(message) > 0 && ascii.HasSuffix(last, " ") && !ascii.HasSuffix(last, "  ")
	return word == 0 || needed <= minWidth || (needed <= width && !isFlowed)
}

func isScreenWidth(width int) bool {
	return width == 80 || width == 100 || width == 120 || width == 132
}
