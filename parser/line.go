package parser

import (
	"io"
	"time"

	"github.com/ksplat/ksplat/parser/internal/container"
	"github.com/ksplat/ksplat/parser/internal/lines"
)

// ErrQuiet is what [LineReader.Next] returns when a live input, such as the
// pipe from "dmesg -w", has paused for a moment, and once more if the pause goes
// on for two seconds. All that was read has been given out by then, so it is
// the time to flush. Reading goes on after it. Files and readers of memory never cause it.
var ErrQuiet = container.ErrQuiet

// ErrNotLog is wrapped by the error for an ELF file, a memory dump, a boot or disk
// image or a database, packed or not. A program that walks a folder can pass over those.
var ErrNotLog = container.ErrNotLog

// LineReader reads a log line by line, however it was saved or pasted. It looks
// one line ahead, and its memory does not depend on the log.
type LineReader struct {
	reader *lines.Reader
	line   Line
}

// NewLineReader returns a reader of the log in r.
func NewLineReader(r io.Reader) *LineReader { return &LineReader{reader: lines.NewReader(r)} }

// Close stops reading ahead. It does not close the input.
func (r *LineReader) Close() error {
	r.reader.Close()
	return nil
}

// Next returns the next line, [io.EOF] at the end, or [ErrQuiet]. A damaged
// container yields the lines that it can, and then its error.
func (r *LineReader) Next() (*Line, error) {
	line, err := r.reader.Next()
	if err != nil {
		return nil, err
	}
	r.line.set(line)
	return &r.line, nil
}

// Line is one line of a log. It and its slices belong to the [LineReader] and
// are valid until the next call of Next.
type Line struct {
	// Number is the line of the input where this one starts, counted from 1.
	Number int
	// Raw is what a pass-through writes back. For plain text it is the exact
	// bytes, with prefix and line end, so that all Raw in a row are the input.
	// Out of a container it is UTF-8. A wrapped line has all its physical lines here.
	Raw []byte
	// Text is the kernel's message, without prefix, colours, escapes, noise,
	// trailing blanks or line end. It keeps its indent.
	Text []byte

	// Caller is the task or CPU that printed the line, where the log says.
	Caller Caller
	// Level is the log level, from 0 (emergency) to 7 (debug).
	Level Optional[int]
	// Uptime is the time since boot.
	Uptime Optional[time.Duration]

	// Host is the machine that printed the line, where the log says. A line without a prefix has that of the last.
	Host string

	// Foreign marks a line that the kernel did not print.
	Foreign bool
	// Filler marks a line that says nothing new: padding, the second of a doubled
	// line, or bytes that are only to be passed on, such as the rest of an
	// overlong line.
	Filler bool
	// Resumed marks a line that a pause in a live input interrupted. Its start
	// has gone out before, as filler, so Raw holds only the rest and nothing can
	// be inserted above it. Text is whole.
	Resumed bool

	source *lines.Line // nil in a line that no LineReader made
}

func (l *Line) set(from *lines.Line) {
	l.Number, l.Raw, l.Text = from.Number, from.Raw, from.Text
	l.Caller, l.Level, l.Uptime = from.Caller, from.Level, from.Uptime
	l.Foreign, l.Filler, l.Resumed = from.Foreign, from.Filler, from.Resumed
	l.Host, l.source = from.Host, from
}

// internal returns the line as the parser's own packages take it, with any changes made to its fields.
func (l *Line) internal() *lines.Line {
	var to lines.Line
	l.copyTo(&to)
	return &to
}

func (l *Line) copyTo(to *lines.Line) {
	if l.source != nil {
		*to = *l.source
	} else {
		*to = lines.Line{}
	}
	to.Number, to.Raw, to.Text = l.Number, l.Raw, l.Text
	to.Caller, to.Level, to.Uptime = l.Caller, l.Level, l.Uptime
	to.Foreign, to.Filler, to.Resumed = l.Foreign, l.Filler, l.Resumed
	to.Host = l.Host
}

// Time returns the wall-clock time, where the log gives a date. A time without a zone counts as UTC.
// A date without a year counts only in a file, as the last such day before the file was written.
func (l *Line) Time() (time.Time, bool) { return l.internal().Time() }

// RawOffset returns where in Raw the byte Text[offset] starts.
func (l *Line) RawOffset(offset int) int { return l.internal().RawOffset(offset) }

// RawEnd returns where in Raw the text Text[:offset] ends, which is before any
// colour or line break that follows it.
func (l *Line) RawEnd(offset int) int { return l.internal().RawEnd(offset) }

// Prefix returns what to start a line with that is inserted above this one: the
// raw prefix, without a byte-order mark or noise before it.
func (l *Line) Prefix() []byte { return l.internal().Prefix() }

// End returns the line end, with any suffix that a tool has put on every line. It
// is empty if the input ends, or another message starts, without one.
func (l *Line) End() []byte { return l.internal().End() }

// Clone returns a copy that stays valid.
func (l *Line) Clone() *Line {
	clone := new(Line)
	clone.set(l.internal().Clone())
	return clone
}
