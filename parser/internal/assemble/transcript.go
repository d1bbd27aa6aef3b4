package assemble

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// transcript collects a report's text. Unknown lines are held at its end, and
// become part of it only if a known line follows them.
type transcript struct {
	buf []byte
	// kept is the length of the part that is certain, and lines its line count.
	kept, lines int
	// held is the number of lines after it.
	held int
	// afterFrame says that the last line kept was a frame.
	afterFrame bool
	// message is the held line that holdMessage marked, once it has been kept.
	message      string
	firstMessage bool
}

func (t *transcript) reset() { *t = transcript{buf: t.buf[:0]} }

func (t *transcript) String() string { return string(t.buf[:t.kept]) }

func (t *transcript) hold(line []byte) {
	t.buf = append(append(t.buf, line...), '\n')
	t.held++
}

// holdMessage marks the next line to be held as a likely message.
func (t *transcript) holdMessage() { t.firstMessage = t.held == 0 }

// take adds a known line, and with it the lines that are held.
func (t *transcript) take(line []byte, isFrame bool) {
	if t.firstMessage {
		first, _, _ := bytes.Cut(t.buf[t.kept:], []byte("\n"))
		t.message, t.firstMessage = string(pattern.TrimIndent(first)), false
	}
	if t.held > 0 && isFrame && t.afterFrame {
		t.keepHeld(func(held []byte) bool { return !isChatter(held) })
	}
	t.hold(line)
	t.lines += t.held
	t.kept, t.held, t.afterFrame = len(t.buf), 0, isFrame
}

// keepHeld drops the held lines that fail a test.
func (t *transcript) keepHeld(test func(line []byte) bool) {
	held := t.buf[t.kept:]
	t.buf, t.held = t.buf[:t.kept], 0
	for line := range bytes.Lines(held) {
		if test(line[:len(line)-1]) {
			t.buf = append(t.buf, line...)
			t.held++
		}
	}
}

// isChatter reports whether a line between two frames is some driver's message.
func isChatter(line []byte) bool {
	return bytes.Contains(line, []byte(": ")) && !bytes.Contains(line, []byte("+0x"))
}

// holdAll makes all lines uncertain again.
func (t *transcript) holdAll() { t.kept, t.held, t.lines = 0, t.held+t.lines, 0 }

// passHeld moves the held lines to a new transcript.
func (t *transcript) passHeld(to *transcript) {
	to.buf, to.held = append(to.buf, t.buf[t.kept:]...), t.held
	t.buf, t.held = t.buf[:t.kept], 0
}
