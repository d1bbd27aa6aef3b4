package parser

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// start reads the header.
func (d *draft) start(line *lines.Line, h header, fields *pattern.Fields) {
	d.kind, d.then = h.kind, h.kind.then
	d.wantStack = !h.kind.has(stackless)
	r := &d.report
	r.Line, r.Tool = line.Number, h.kind.tool
	if line.Uptime.Known {
		r.Uptime = Some(line.Uptime.Value.Seconds())
	}
	r.Message = d.text.keepPrelude(h.kind)
	d.wantMessage = h.kind.has(messageFollows) || h.kind.is == stepWarning && r.Message == ""
	d.readHeader(line, h, fields, true)
	if h.kind.has(traceFollows) {
		d.tracer.begin(Stack{Role: RoleCrash})
	}
}

// continuesWith reports whether a header is a later step of this report, or the
// same header again, as a symbolizer repeats it for each inlined call.
func (d *draft) continuesWith(k *kind, header []byte) bool {
	if d.kind == nil || d.ended {
		return false
	}
	if d.kind.is == stepSlab && k.is == stepWarning {
		// Newer SLUB ends in a WARN of its own, after the object's stacks.
		return !d.tracer.hasTrace() && bytes.Contains(header, []byte("mm/slub.c:"))
	}
	return !d.tracer.hasFrames() && (d.then&k.is != 0 || d.repeatsHeader(k))
}

func (d *draft) repeatsHeader(k *kind) bool {
	return k.tool == d.kind.tool && strings.Contains(d.report.Header, " [inline]")
}

func (d *draft) takeSequel(line *lines.Line, h header, fields *pattern.Fields) {
	main := d.repeatsHeader(h.kind)
	if !main {
		d.then, d.wantMessage, d.wantStack = h.kind.then, false, true
	}
	if main = main || d.kind.has(provisional); main {
		d.kind, d.report.Tool = h.kind, h.kind.tool
	}
	d.readHeader(line, h, fields, main)
}

// readHeader takes a header's line and its data. Only the main one names the report.
func (d *draft) readHeader(line *lines.Line, h header, fields *pattern.Fields, main bool) {
	d.takeHeaderLine(line, h)
	if main {
		d.report.Header = string(line.Text[h.start:])
	}
	if h.kind.is == stepPanic {
		d.report.Panic = panicReason(line.Text[h.start:])
	}
	if h.kind.arch != "" {
		d.report.Arch = h.kind.arch
	}
	if h.kind.read != nil {
		h.kind.read(d, fields)
	}
	for _, m := range d.scan(line) {
		if m.Site == SiteWarning {
			d.tracer.warnedAt(m.Frame)
		}
		if main && m.Frame.Func != "" && !m.Frame.Inline {
			d.report.Site = m.Frame
			break
		}
	}
}

func (d *draft) takeHeaderLine(line *lines.Line, h header) {
	d.lost = d.lost || bytes.Contains(line.Text[:h.start], []byte("messages dropped"))
	d.text.take(line.Text, false)
}

func (d *draft) takePanic(line *lines.Line, h header) {
	d.takeHeaderLine(line, h)
	if d.report.Panic == "" {
		d.report.Panic = panicReason(line.Text[h.start:])
	}
	if d.ended {
		d.tracer.closeCrash()
	}
	d.ended, d.wantMessage, d.then = false, false, 0
}

func panicReason(header []byte) string {
	_, reason, _ := bytes.Cut(header, []byte(":"))
	return string(pattern.TrimIndent(reason))
}

// mayKill reports whether the report is of a kind that kills its task or the machine.
func (d *draft) mayKill() bool {
	switch d.kind.tool {
	case ToolOops, ToolBug, ToolRust, ToolCFI, ToolWatchdog:
		return true
	case ToolUBSAN:
		return d.kind.end == endsAtMarker
	default:
		return false
	}
}
