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
	if ahead := &r.lines[r.turn^1]; ahead.Filler || ahead.Resumed || r.dullMessage(ahead.Raw, &p, filter) == nil ||
		nextMark(ahead.Raw) < len(ahead.Raw) {
		return
	}
	buffered := r.records.Buffered()
	// The line that ends at start is skipped once the one there is known not to go on from it.
	var last []byte
	skipped, count, unmarked := 0, 0, 0
	for start := 0; ; {
		raw := buffered[start : start+bytes.IndexByte(buffered[start:], '\n')+1]
		message := r.dullMessage(raw, &p, filter)
		if end := start + len(raw); end > unmarked {
			// Marks are rare, so one search covers many lines.
			const stride = 1 << 10
			if unmarked += nextMark(buffered[unmarked:min(end+stride, len(buffered))]); end > unmarked {
				message = nil
			}
		}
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
	// A ruler of "=3D" is how a quoted-printable mail is known.
	if !scrub.StartsPlain(text) || text[0] == '=' || filter.Passes(text) {
		return nil
	}
	return message
}

// nextMark returns where the first "#" or backslash stands, or len(text). Another
// message may start after "#012" or "\n", and "[#1]" marks an oops.
func nextMark(text []byte) int {
	for _, mark := range [...]byte{'#', '\\'} {
		if i := bytes.IndexByte(text, mark); i >= 0 {
			text = text[:i]
		}
	}
	return len(text)
}
