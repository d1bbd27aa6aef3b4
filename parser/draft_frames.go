package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// takeMentions takes a line that is a frame or a program counter.
func (d *draft) takeMentions(mentions []Mention, text []byte) bool {
	taken := false
	for i := range mentions {
		m := &mentions[i]
		switch m.Site {
		case SiteStack:
			d.takeFrame(&m.Frame)
		case SiteCallee:
			d.report.Arch = ArchARM
			if d.tracer.lacksCallee(m.Frame) {
				d.takeFrame(&m.Frame)
			}
		case SitePC:
			d.noteArch(text)
			// Old x86 kernels end an oops with "RIP  [<…>] f+0x1/0x2 RSP <…>".
			if !d.tracer.hasTrace() || !isSummaryPC(text) {
				d.tracer.addPC(m.Frame)
			}
		case SiteUser:
			d.noteArch(text)
			d.tracer.leaveKernel()
		case SiteLR:
			d.tracer.addLink(m.Frame)
		case SiteWarning, SiteOther:
			continue
		}
		taken = true
	}
	if taken && mentions[0].Site != SiteStack && mentions[0].Frame.Func == "" {
		d.takeRegisters(text)
	}
	return taken
}

// takePlacedName takes a frame that is only "strlen lib/string.c:410", as KMSAN's
// own symbolizer wrote them. Beside frames with offsets, it is an inlined call.
func (d *draft) takePlacedName(text []byte) bool {
	f := &d.fields
	if d.kind.tool != ToolKMSAN || !d.tracer.open || !pattern.Match("%w %w:%d%$", text, f) || !bytes.Contains(f[1], []byte(".")) || f.Int(2) < 0 {
		return false
	}
	d.tracer.add(&Frame{Func: f.String(0), File: f.String(1), Line: f.Int(2), Inline: d.report.Site.Offset.Known})
	return true
}

func isSummaryPC(text []byte) bool {
	return bytes.HasPrefix(text, []byte("RIP  ")) || bytes.HasPrefix(text, []byte("RIP [")) ||
		bytes.Contains(text, []byte(" RSP")) || bytes.Contains(text, []byte("SS:ESP"))
}

func (d *draft) takeFrame(frame *Frame) {
	if want := d.wantFrame; want != nil {
		if !frame.Inline {
			d.wantFrame = nil
			want(d, *frame)
		}
		return
	}
	d.tracer.add(frame)
}
