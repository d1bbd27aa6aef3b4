// Package lines turns a log into the kernel's messages. It unpacks containers, takes the prefix off each
// line, and undoes what terminals and mailers did to it.
package lines

import (
	"bytes"
	"slices"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/scrub"
	"github.com/ksplat/ksplat/parser/splat"
)

// Line is one line of a log. Its fields and methods are described at parser.Line, which is its public face.
// It and its slices are valid until the next call of [Reader.Next].
type Line struct {
	Number    int
	Raw, Text []byte

	Caller splat.Caller
	Level  splat.Optional[int]
	Uptime splat.Optional[time.Duration]

	Host string

	Foreign, Filler, Resumed bool

	body   scrub.Line    // the prefix and the message
	prefix prefix.Prefix // positions are in body
	// written is when the log's file was last written. It is nil in a line that no Reader made.
	written *time.Time
	sent    int // how many of the line's first bytes went out at a pause, and so are not in Raw
}

// Time returns the wall-clock time, where the log gives a date.
func (l *Line) Time() (time.Time, bool) {
	if stamp := l.prefix.Stamp; stamp.End > 0 {
		return prefix.WallClock(l.body.Text[stamp.Start:stamp.End], *l.written)
	}
	if l.prefix.UnixMicro == 0 {
		return time.Time{}, false
	}
	return time.UnixMicro(l.prefix.UnixMicro).UTC(), true
}

// RawOffset returns where in Raw the byte Text[offset] starts.
func (l *Line) RawOffset(offset int) int { return l.inRaw(l.body.RawStart(l.prefix.End + offset)) }

// RawEnd returns where in Raw the text Text[:offset] ends.
func (l *Line) RawEnd(offset int) int { return l.inRaw(l.body.RawEnd(l.prefix.End + offset)) }

func (l *Line) inRaw(position int) int { return min(max(position-l.sent, 0), len(l.Raw)) }

// Prefix returns what to start a line with that is inserted above this one.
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

// End returns the line end, with any suffix that a tool has put on every line.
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

// skip counts the first n bytes of the message as part of the prefix.
func (l *Line) skip(n int) {
	l.prefix.End += n
	l.Text = l.Text[n:]
}

// fillFields fills in the exported fields that follow from the body and the prefix.
func (l *Line) fillFields() {
	p := &l.prefix
	l.Text, l.Foreign = ascii.TrimRight(l.body.Text[p.End:]), p.Foreign
	l.Level = splat.Optional[int]{Value: int(p.Level), Known: p.HasLevel}
	l.Uptime = splat.Optional[time.Duration]{Value: p.Uptime, Known: p.HasUptime}
	switch p.Caller.Kind {
	case 'T':
		l.Caller = splat.Caller{Kind: splat.CallerTask, ID: p.Caller.ID}
	case 'C':
		l.Caller = splat.Caller{Kind: splat.CallerCPU, ID: p.Caller.ID}
	default:
		l.Caller = splat.Caller{}
	}
}

// HasPrefix reports whether the line has more of a prefix than quote marks.
func (l *Line) HasPrefix() bool { return l.prefix.End > l.prefix.Margin || l.prefix.Padding.End > 0 }
