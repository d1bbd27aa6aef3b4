package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/prefix"
	"github.com/ksplat/ksplat/parser/internal/scrub"
)

// skim passes over buffered lines that are plainly the kernel's and fail the
// filter, without making a Line of each. Most of a log is such lines.
func (r *LineReader) skim(filter *pattern.Filter) {
	if !r.ahead || len(r.record.Bytes) > 0 {
		return
	}
	var p prefix.Prefix
	if ahead := &r.lines[r.turn^1]; ahead.Filler || ahead.Resumed || r.dullMessage(ahead.Raw, &p, filter) == nil {
		return
	}
	buffered := r.records.Buffered()
	// The line that ends at start is skipped once the one there is known not to go on from it.
	var last []byte
	skipped, count := 0, 0
	for start := 0; ; {
		raw := buffered[start : start+bytes.IndexByte(buffered[start:], '\n')+1]
		message := r.dullMessage(raw, &p, filter)
		if last != nil {
			if p.End == 0 || r.prefixes.MayLearn(&p, last, raw[p.End:]) {
				break
			}
			skipped = start
			count++
		}
		if message == nil {
			break
		}
		last, start = message, start+len(raw)
	}
	r.records.Skip(skipped, count)
}

// dullMessage returns the message of a raw line, or nil unless it is sure that
// the line is one message under the usual prefix, and fails the filter.
func (r *LineReader) dullMessage(raw []byte, p *prefix.Prefix, filter *pattern.Filter) []byte {
	for len(raw) > 0 && raw[len(raw)-1] <= '\r' {
		raw = raw[:len(raw)-1]
	}
	if !r.prefixes.ReadPlain(raw, p) {
		return nil
	}
	message := raw[p.End:]
	text := pattern.TrimIndent(message)
	// Another message may start after "#012" or "\n", "[#1]" marks an oops, and a
	// ruler of "=3D" is how a quoted-printable mail is known.
	if !scrub.StartsPlain(text) || text[0] == '=' || filter.Passes(text) || bytes.IndexByte(text, '#') >= 0 || bytes.IndexByte(text, '\\') >= 0 {
		return nil
	}
	return message
}
