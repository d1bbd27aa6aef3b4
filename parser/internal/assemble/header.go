package assemble

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// header is a line that starts a report, or a later part of one.
type header struct {
	line *lines.Line
	kind *Kind
	// text is the line without its lead, and fields are what the kind's pattern captured of it.
	text   []byte
	fields pattern.Fields
	// above is the line before it, without its indent, if that came just before and is part of no report.
	above []byte
}

// start reads the first header.
func (d *Draft) start(h *header) {
	d.Kind, d.then = h.kind, h.kind.Then
	d.needsStack = !h.kind.Has(Stackless)
	d.awaitsMessage = true
	d.Report.Line, d.Report.Tool = h.line.Number, h.kind.Tool
	if h.line.Uptime.Known {
		d.Report.Uptime = splat.Some(h.line.Uptime.Value.Seconds())
	}
	d.Report.Host = h.line.Host
	d.Report.Time, _ = h.line.Time()
	d.keepPrelude()
	d.quotation = quotation{possible: d.text.held == 0 && !hasKernelPrefix(h.line)}
	if h.kind.Has(Headless) {
		d.startHeadless(h)
		return
	}
	d.readHeader(h, true)
	if h.kind.Has(TraceFollows) {
		d.Stacks.Begin(splat.Stack{Role: splat.RoleCrash})
	}
}

// startHeadless takes the first line as one of the body, and the line above it as the message.
func (d *Draft) startHeadless(h *header) {
	if d.text.held == 0 && d.catalog.mayBeMessage(h.above) {
		d.Report.Message = string(h.above)
		d.text.hold(h.above)
	}
	d.Report.Header = string(h.text)
	if d.offer(h.line) != lineTaken {
		d.text.take(h.line.Text, false)
	}
}

// continuesWith reports whether a header is a later part of this report.
func (d *Draft) continuesWith(h *header) bool {
	if d.Kind == nil {
		return false
	}
	if continues := d.Kind.family.Continues; continues != nil && continues(d, h.kind, h.text) {
		return true
	}
	if d.ended || d.Stacks.count > d.framesAtHeader {
		return false
	}
	return slices.Contains(d.then, h.kind.Is) || d.isRepeatedBy(h)
}

// isRepeatedBy reports whether a header is this report's again, as a symbolizer repeats it for each inlined call.
func (d *Draft) isRepeatedBy(h *header) bool {
	return h.kind.Tool == d.Kind.Tool && strings.Contains(d.Report.Header, " [inline]")
}

// takeSequel reads a header that continues the report.
func (d *Draft) takeSequel(h *header) {
	repeated := d.isRepeatedBy(h)
	d.resume()
	d.framesAtHeader = d.Stacks.count
	if !repeated {
		d.then = h.kind.Then
		d.awaitsMessage = false
		d.needsStack = d.needsStack || !h.kind.Has(Stackless)
	}
	main := repeated || d.Kind.Has(Provisional)
	if main {
		d.Kind, d.Report.Tool = h.kind, h.kind.Tool
	}
	d.readHeader(h, main)
}

// takeOutcome reads a header that tells what came of the report, which then goes on.
func (d *Draft) takeOutcome(h *header) {
	d.resume()
	d.awaitsMessage, d.then = false, nil
	d.readHeader(h, false)
}

// resume lets the report go on at a further header. If it had ended, later frames are not the crash's.
func (d *Draft) resume() {
	if d.ended {
		d.Stacks.closeCrash()
	}
	d.ended, d.hasBody = false, true
}

// readHeader takes a header's line and its data. Only the main one names the report.
func (d *Draft) readHeader(h *header, main bool) {
	if lead := h.line.Text[:len(h.line.Text)-len(h.text)]; bytes.Contains(lead, []byte("messages dropped")) {
		d.MarkDamaged(DamageLost)
	}
	d.text.take(h.line.Text, false)
	if main {
		d.Report.Header = string(h.text)
	}
	if h.kind.Arch != "" {
		d.Report.Arch = h.kind.Arch
	}
	l := d.scan(h.line, h.text)
	for _, m := range l.Mentions {
		if m.Site == frames.SiteWarning {
			d.Stacks.warnedAt(m.Frame)
		}
		if main && m.Frame.Func != "" && !m.Frame.Inline {
			d.Report.Site = m.Frame
			break
		}
	}
	if h.kind.Read != nil {
		l.Fields = h.fields
		h.kind.Read(d, l)
	}
}
