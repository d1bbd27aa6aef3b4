package kinds

import (
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/splat"
)

// commonFamily is what reports of every kind have: the frame around a stack, and the ways to end.
var commonFamily = assemble.Family{
	Body: []BodyLine{
		{Pattern: "Call Trace:", Sample: "Call Trace:", Read: readCallTrace},
		{Pattern: "Call trace:", Sample: "Call trace:", Read: readARMCallTrace},
		{Pattern: "Backtrace:", Sample: "Backtrace:", Read: readCallTrace},
		{Pattern: "</TASK>", Sample: "</TASK>", Read: closeStack},
		{Pattern: "<TASK>", Sample: "<TASK>", Read: readTaskMark},
		{Pattern: "<IRQ>", Sample: "<IRQ>"},
		{Pattern: "</%w>", Sample: "</IRQ>"},
		{Pattern: "<EOI>", Sample: "<EOI>"},
		{Pattern: "<NMI>", Sample: "<NMI>"},
		{
			Pattern: "(stack is not available)", Sample: "(stack is not available)",
			Read: allowEmptyStack,
		},
		{Pattern: linux.EndMarker, Sample: "---[ end trace 0000000000000000 ]---", Read: readEndMarker},
		{Pattern: "Hardware name: %s", Sample: "Hardware name: linux,dummy-virt (DT)", Read: readHardware},
		{Pattern: "Tainted: [", Sample: "Tainted: [B]=BAD_PAGE, [W]=WARN"},
		{Pattern: "Workqueue: ", Sample: "Workqueue: events hsl_work"},
		{Pattern: "Modules linked in:", Sample: "Modules linked in: lkdtm"},
		{Pattern: "irq event stamp: ", Sample: "irq event stamp: 1345"},
		{
			Pattern: "hardirqs last ",
			Sample:  "hardirqs last  enabled at (1353): [<ffffffffb105d0dd>] __up_console_sem+0x4d/0x50",
		},
		{Pattern: "softirqs last ", Sample: "softirqs last disabled at (911): [<ffffffffb0f3023c>] irq_exit_rcu+0x7c/0xa0"},
		{Pattern: "Rebooting in ", Sample: "Rebooting in 5 seconds.."},
		{
			Pattern: "** %d printk messages dropped", Sample: "** 12 printk messages dropped **",
			Read: readDropped,
		},
		{Pattern: "Redzone %x: ", Sample: "Redzone  ffff880003b1a560: 01 cc cc cc cc cc cc cc  ........"},
		{Pattern: "Padding %x: ", Sample: "Padding  ffff880003b1a5b8: 5a 5a 5a 5a 5a 5a 5a 5a  ZZZZZZZZ"},
	},
	Take:         func(d *Draft, l *Line) bool { return takeRule(d, l) || takeIntruder(d, l) },
	TakeAfterEnd: takeSummary,
	Finish: func(d *Draft) {
		finishMemory(d)
		raiseIfCrashInside(d)
	},
	Damage: damageIfInjected,
}

func closeStack(d *Draft, _ *Line)      { d.Stacks.Close() }
func announceStack(d *Draft, _ *Line)   { d.Stacks.Announce(splat.Task{}) }
func allowEmptyStack(d *Draft, _ *Line) { d.Stacks.AllowEmpty() }
func readDropped(d *Draft, _ *Line)     { d.MarkDamaged(assemble.DamageLost) }
func readMessage(d *Draft, l *Line)     { d.Report.Message = string(l.Text) }

func readCallTrace(d *Draft, l *Line) {
	d.ExpectFrame(nil)
	d.Stacks.BeginTrace()
	// Old kernels, and some architectures, go on in the same line.
	for _, m := range l.Mentions {
		d.Stacks.Add(&m.Frame)
	}
}

// readARMCallTrace reads a heading that only the two Arm architectures spell so.
// The frames of the 32-bit one correct the guess.
func readARMCallTrace(d *Draft, l *Line) {
	if d.Report.Arch == "" {
		d.Report.Arch = splat.ArchARM64
	}
	readCallTrace(d, l)
}

// readEndMarker passes over the marker of a nested WARNING in a report with many stacks.
func readEndMarker(d *Draft, l *Line) {
	assemble.State[endMarker](d).seen = ascii.Has(l.Text, 0, "---[ end trace")
	if d.Kind.End != assemble.WhenIdle {
		d.EndAtMarker()
	}
}

func readHardware(d *Draft, l *Line) {
	if d.Report.Hardware == "" {
		d.Report.Hardware = intern.String(l.Fields[0])
	}
}

// takeRule ends a sanitizer's report.
func takeRule(d *Draft, l *Line) bool {
	if d.Kind.End != assemble.AtRule || !assemble.IsRule(l.Text) {
		return false
	}
	// In old KASAN reports, SLUB prints a longer rule of its own before any stack.
	const kasanRule = 66
	if d.Kind.Tool == splat.ToolKASAN && len(l.Text) > kasanRule && !d.Stacks.HasFrames() {
		return false
	}
	d.End()
	return true
}

// takeSummary takes what an oops prints after its end marker, which repeats its registers.
func takeSummary(d *Draft, l *Line) bool {
	if !d.Kind.Has(assemble.Fatal) {
		return false
	}
	if len(l.Mentions) > 0 && (l.Mentions[0].Site == frames.SitePC || l.Mentions[0].Site == frames.SiteUser) {
		return true
	}
	return registers.IsLine(l.Text) || ascii.Has(l.Text, 0, "Code:") || ascii.Has(l.Text, 0, "note: ")
}
