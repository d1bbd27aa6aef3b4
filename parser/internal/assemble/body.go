package assemble

import (
	"bytes"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/identity"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/splat"
)

// verdict is what a draft makes of a line.
type verdict uint8

const (
	lineUnknown verdict = iota
	lineTaken
	// lineOfAnother starts a stack dump that is no part of this report.
	lineOfAnother
)

// offer takes a line if it is one that the bodies of reports have.
func (d *Draft) offer(line *lines.Line) verdict {
	text := pattern.TrimIndent(line.Text)
	isOver := d.ended && !d.Kind.Has(Fatal) && d.Kind.family.TakeAfterEnd == nil
	if len(text) == 0 || isOver {
		return lineUnknown
	}
	l := d.scan(line, text)
	isFrame := false
	switch {
	case d.ended:
		if !d.takeAfterEnd(l) {
			return lineUnknown
		}
	case d.nextLines != nil && d.nextLines(d, l):
	case d.takeMentions(l):
		isFrame = true
	case d.Kind.Has(Headless) && d.Stacks.InCrash() && !d.Report.Task.PID.Known && ascii.Has(text, 0, "task:"):
		d.Discard() // The frames were the end of one task in a dump of many, which starts anew here.
		return lineOfAnother
	case d.isAnotherDump(text):
		return lineOfAnother
	case identity.MayStart(text[0]) && d.takeIdentity(text), d.takeBodyLine(l), d.takeRegisters(text):
	default:
		// The line may be another's, and left out of the text.
		d.scanner.Forget()
		return lineUnknown
	}
	d.text.take(line.Text, isFrame)
	d.awaitsMessage, d.hasBody = false, true
	return lineTaken
}

// scan finds the mentions in a line, whose text without its indent is given too.
func (d *Draft) scan(line *lines.Line, text []byte) *Line {
	d.line.Text, d.line.Indent = text, len(line.Text)-len(text)
	d.line.Mentions = d.scanner.ScanOwn(line)
	return &d.line
}

// isAnotherDump reports whether a line starts a second stack dump, in a kind of report that has only one.
func (d *Draft) isAnotherDump(text []byte) bool {
	if !ascii.Has(text, 0, "CPU: ") || d.Report.Panic != "" {
		return false
	}
	hasStack := d.HasMainStack() && d.Stacks.count > d.framesAtHeader
	return d.Kind.End == AtOnce || (hasStack && (d.Kind.End == WithTrace || d.Kind.End == AtLastLine))
}

// takeMentions takes a line that is a frame or a program counter.
func (d *Draft) takeMentions(l *Line) bool {
	taken := false
	for i := range l.Mentions {
		m := &l.Mentions[i]
		switch m.Site {
		case frames.SiteStack:
			d.takeFrame(&m.Frame)
		case frames.SiteCallee:
			d.Report.Arch = splat.ArchARM
			if d.Stacks.lacksCallee(m.Frame) {
				d.takeFrame(&m.Frame)
			}
		case frames.SitePC:
			registers.NoteArch(&d.Report, l.Text)
			if !d.Stacks.HasCrashFrames() || !isSummaryPC(l.Text) {
				d.Stacks.addPC(m.Frame)
			}
		case frames.SiteUser:
			registers.NoteArch(&d.Report, l.Text)
			d.Stacks.leaveKernel()
		case frames.SiteLR:
			d.Stacks.addLink(m.Frame)
		case frames.SiteWarning, frames.SiteOther:
			continue
		}
		taken = true
	}
	// A program counter that is only a number stands among other registers.
	if taken && l.Mentions[0].Site != frames.SiteStack && l.Mentions[0].Frame.Func == "" {
		d.takeRegisters(l.Text)
	}
	return taken
}

// isSummaryPC matches "RIP  [<…>] f+0x1/0x2 RSP <…>", with which old x86 kernels end an oops.
func isSummaryPC(text []byte) bool {
	return ascii.Has(text, 0, "RIP  ") || ascii.Has(text, 0, "RIP [") ||
		bytes.Contains(text, []byte(" RSP")) || bytes.Contains(text, []byte("SS:ESP"))
}

func (d *Draft) takeFrame(frame *splat.Frame) {
	take := d.nextFrame
	if take == nil {
		d.Stacks.beginIfDumper(frame)
		d.Stacks.Add(frame)
	} else if !frame.Inline {
		d.nextFrame = nil
		take(*frame)
	}
}

// takeIdentity takes a line that names the running task or its kernel.
func (d *Draft) takeIdentity(text []byte) bool {
	id, ok := identity.Read(text)
	r := &d.Report
	switch id.Kind {
	case identity.TaskLine:
		d.Stacks.Announce(id.Task)
		if r.Kernel.Release != "" && r.Task.Comm != "" && r.Task.CPU.Known {
			break
		}
		// The task that a header names comes before the one that printed it.
		if !r.Task.PID.Known || r.Task.PID == id.Task.PID {
			r.Task = id.Task
		}
		if r.Kernel.Release == "" {
			id.Kernel.Offset = r.Kernel.Offset
			r.Kernel = id.Kernel
		}
	case identity.OffsetLine:
		r.Kernel.Offset = id.Kernel.Offset
	case identity.Banner:
	}
	return ok
}

// takeBodyLine takes a line that a family knows.
func (d *Draft) takeBodyLine(l *Line) bool {
	row := d.catalog.BodyLineOf(l.Text, &l.Fields)
	if row == nil {
		for _, family := range d.families() {
			if family.Take != nil && family.Take(d, l) {
				return true
			}
		}
		return false
	}
	if row.Opens != "" {
		d.nextFrame = nil
		heading := bytes.TrimSuffix(l.Text, []byte(":"))
		d.Stacks.Begin(splat.Stack{Role: row.Opens, Heading: intern.String(heading)})
	}
	if row.Read != nil {
		row.Read(d, l)
	}
	return true
}

func (d *Draft) takeAfterEnd(l *Line) bool {
	for _, family := range d.families() {
		if family.TakeAfterEnd != nil && family.TakeAfterEnd(d, l) {
			return true
		}
	}
	return false
}

// takeRegisters takes a line of registers, and keeps those of the crash.
func (d *Draft) takeRegisters(text []byte) bool {
	keep := d.Kind.Has(HasRegisters) && !d.Stacks.pastCrash && !d.Stacks.registersDone
	repeats := d.Registers.Repeats
	taken := d.Registers.Take(&d.Report, text, keep)
	if d.Stacks.HasFrames() {
		d.Registers.Repeats = repeats // Only those before the stack are a sign of a second dump.
	}
	return taken
}

// hold keeps an unknown line, in case more of the report follows it. It returns
// false once there are so many that the report must be over.
func (d *Draft) hold(line *lines.Line) bool {
	text := pattern.TrimIndent(line.Text)
	d.quotation.see(text, line.Number-d.Report.Line)
	if d.awaitsMessage && len(text) > 0 && !linux.IsCutHere(text) && !IsRule(text) {
		switch {
		case d.Kind.Has(MessageFollows):
			d.awaitsMessage = false
			d.Report.Message = string(text)
			d.text.take(line.Text, false)
			return true
		case !d.catalog.startsPrelude(text):
			d.awaitsMessage = false
			d.text.holdMessage()
		}
	}
	d.text.hold(line.Text)
	return d.text.held <= maxHeldLines
}
