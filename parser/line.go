package parser

import (
	"bytes"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/scrub"
)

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

	body   scrub.Line    // the prefix and the message
	prefix prefix.Prefix // positions are in body
	sent   int           // how much is missing from the start of Raw
}

// Time returns the wall-clock time, where the log gives a full date. A time
// without a zone counts as UTC.
func (l *Line) Time() (time.Time, bool) {
	if stamp := l.prefix.Stamp; stamp.End > 0 {
		return prefix.WallClock(l.body.Text[stamp.Start:stamp.End])
	}
	if l.prefix.UnixMicro == 0 {
		return time.Time{}, false
	}
	return time.UnixMicro(l.prefix.UnixMicro).UTC(), true
}

// RawOffset returns where in Raw the byte Text[offset] starts.
func (l *Line) RawOffset(offset int) int { return l.inRaw(l.body.RawStart(l.prefix.End + offset)) }

// RawEnd returns where in Raw the text Text[:offset] ends, which is before any
// colour or line break that follows it.
func (l *Line) RawEnd(offset int) int { return l.inRaw(l.body.RawEnd(l.prefix.End + offset)) }

func (l *Line) inRaw(position int) int { return min(max(position-l.sent, 0), len(l.Raw)) }

// Prefix returns what to start a line with that is inserted above this one: the
// raw prefix, without a byte-order mark or noise before it.
func (l *Line) Prefix() []byte {
	if len(l.body.From) == 0 && l.sent == 0 { // nothing was scrubbed
		return l.body.Text[:l.prefix.End]
	}
	raw := bytes.TrimPrefix(l.Raw[:l.RawOffset(0)], []byte("\xef\xbb\xbf"))
	if l.body.Noisy || bytes.ContainsAny(raw, "\r\n") {
		return l.body.Text[:l.prefix.End]
	}
	return raw
}

// End returns the line end, with any suffix that a tool has put on every line. It
// is empty if the input ends, or another message starts, without one.
func (l *Line) End() []byte { return l.Raw[l.inRaw(l.body.EndStart):] }

// Clone returns a copy that stays valid.
func (l *Line) Clone() *Line {
	c := *l
	c.Raw, c.Text = slices.Clone(l.Raw), slices.Clone(l.Text)
	c.body = l.body.Clone()
	return &c
}

// trim takes out of the body what the prefix has found not to belong to the message.
func (l *Line) trim() {
	p := &l.prefix
	if p.Break > 0 {
		l.body.Truncate(p.Break)
	}
	if p.Padding.End > p.Padding.Start {
		l.body.Delete(p.Padding.Start, p.Padding.End)
	}
}

// publish fills in the exported fields that follow from the body and the prefix.
func (l *Line) publish() {
	p := &l.prefix
	l.Text, l.Foreign = ascii.TrimRight(l.body.Text[p.End:]), p.Foreign
	l.Level = Optional[int]{int(p.Level), p.HasLevel}
	l.Uptime = Optional[time.Duration]{p.Uptime, p.HasUptime}
	switch p.Caller.Kind {
	case 'T':
		l.Caller = Caller{CallerTask, p.Caller.ID}
	case 'C':
		l.Caller = Caller{CallerCPU, p.Caller.ID}
	default:
		l.Caller = Caller{}
	}
}

// prefixed reports whether the line has more of a prefix than quote marks.
func (l *Line) prefixed() bool { return l.prefix.End > l.prefix.Margin || l.prefix.Padding.End > 0 }
