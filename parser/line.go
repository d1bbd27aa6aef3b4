package parser

import (
	"strconv"
	"time"
)

// Line is one line of a log. It and its slices belong to the [LineReader] and
// are valid until the next call of Next.
type Line struct {
	// Number is the line of the input where this one starts, counted from 1.
	Number int
	// Raw is what a pass-through writes back.
	Raw []byte
	// Text is the kernel's message, with its indent and nothing else.
	Text []byte
	// Caller is the task or CPU that printed the line, where the log says.
	Caller Caller
	// Level is the log level, from 0 (emergency) to 7 (debug).
	Level Optional[int]
	// Uptime is the time since boot.
	Uptime Optional[time.Duration]
	// Foreign marks a line that the kernel did not print.
	Foreign bool
	// Filler marks a line that says nothing new.
	Filler bool

	start int
}

// Time returns the wall-clock time, where the prefix has a full date.
func (l *Line) Time() (time.Time, bool) { return time.Time{}, false }

// RawOffset returns where in Raw the byte Text[offset] starts.
func (l *Line) RawOffset(offset int) int { return l.start + offset }

// RawEnd returns where in Raw the text Text[:offset] ends.
func (l *Line) RawEnd(offset int) int { return l.start + offset }

// Prefix returns what to put before a line that is inserted above this one.
func (l *Line) Prefix() []byte { return l.Raw[:l.start] }

// End returns the line end.
func (l *Line) End() []byte { return l.Raw[l.start+len(l.Text):] }

// Clone returns a copy that stays valid.
func (l *Line) Clone() *Line {
	c := *l
	c.Raw = append([]byte(nil), l.Raw...)
	c.Text = append([]byte(nil), l.Text...)
	return &c
}

// CallerKind says what a [Caller] counts.
type CallerKind uint8

// The kinds of caller.
const (
	CallerNone CallerKind = iota
	CallerTask
	CallerCPU
)

// Caller is the context that printed a line. The zero value means unknown.
type Caller struct {
	Kind CallerKind
	ID   uint32
}

// String returns the caller as the kernel prints it, such as "T54" or "C1".
func (c Caller) String() string {
	if c.Kind == CallerNone {
		return ""
	}
	return " TC"[c.Kind:c.Kind+1] + strconv.FormatUint(uint64(c.ID), 10)
}
