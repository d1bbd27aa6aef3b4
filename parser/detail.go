package parser

import (
	"bytes"
	"strconv"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// detail is a line in the body of a report.
type detail struct {
	pattern, sample string
	// opens is the role of the stack that the line is the heading of, if any.
	opens Role
	// read takes data from the line. Nil means that it is only known to belong.
	read func(*draft, *detailLine)
}

// detailLine is a line that a detail has matched.
type detailLine struct {
	*pattern.Fields
	// text has no indent.
	text     []byte
	mentions []Mention
}

// frame returns the first real call that the line names.
func (l *detailLine) frame() (Frame, bool) {
	for _, m := range l.mentions {
		if !m.Frame.Inline {
			return m.Frame, true
		}
	}
	return Frame{}, false
}

func allDetails() [][]detail {
	return [][]detail{
		commonDetails[:], kasanDetails[:], kmsanDetails[:], kfenceDetails[:], kcsanDetails[:], kmemleakDetails[:],
		oopsDetails[:], lockDetails[:],
	}
}

var detailIndex = sync.OnceValue(func() *pattern.Index[detail] {
	index := new(pattern.Index[detail])
	for _, table := range allDetails() {
		for i := range table {
			index.Add(table[i].pattern, &table[i])
		}
	}
	return index
})

func (d *draft) takeDetail(text []byte, mentions []Mention) bool {
	if isRule(text) {
		return d.takeRule(text)
	}
	found := detailIndex().Find(text, &d.fields)
	if found == nil {
		return d.takeLockLine(text, mentions) || d.takeRace(text)
	}
	if found.opens != "" {
		d.wantFrame = nil
		d.tracer.begin(Stack{Role: found.opens, Heading: intern.String(bytes.TrimSuffix(text, []byte(":")))})
	}
	if found.read != nil {
		d.line = detailLine{Fields: &d.fields, text: text, mentions: mentions}
		found.read(d, &d.line)
	}
	return true
}

// takeRule ends a sanitizer's report. In old KASAN reports, SLUB prints a longer
// rule of its own before any stack.
func (d *draft) takeRule(text []byte) bool {
	const kasanRule = 66
	if d.kind.end != endsAtRule || d.kind.tool == ToolKASAN && len(text) > kasanRule && !d.tracer.hasFrames() {
		return false
	}
	readEnd(d, nil)
	return true
}

// stack returns the stack that the current line opened.
func (d *draft) stack() *Stack { return &d.tracer.stacks[len(d.tracer.stacks)-1] }

func (d *draft) access() *Access {
	if d.report.Access == nil {
		d.report.Access = new(Access)
	}
	return d.report.Access
}

// object returns the report's object, which keeps the first kind that it is given.
func (d *draft) object(kind ObjectKind) *Object {
	if d.report.Object == nil {
		d.report.Object = &Object{Kind: kind}
	}
	return d.report.Object
}

var commonDetails = [...]detail{
	{pattern: "Call Trace:", sample: "Call Trace:", read: readCallTrace},
	{pattern: "Call trace:", sample: "Call trace:", read: readARMCallTrace},
	{pattern: "Backtrace:", sample: "Backtrace:", read: readCallTrace},
	{pattern: "</TASK>", sample: "</TASK>", read: func(d *draft, _ *detailLine) { d.tracer.close() }},
	{pattern: "<TASK>", sample: "<TASK>", read: readTaskMark},
	{pattern: "<IRQ>", sample: "<IRQ>"},
	{pattern: "</%w>", sample: "</IRQ>"},
	{pattern: "<EOI>", sample: "<EOI>"},
	{pattern: "<NMI>", sample: "<NMI>"},
	{pattern: "(stack is not available)", sample: "(stack is not available)", read: func(d *draft, _ *detailLine) { d.tracer.excused = true }},
	{pattern: "---[ end ", sample: "---[ end trace 0000000000000000 ]---", read: readEndMarker},
	{pattern: "Hardware name: %s", sample: "Hardware name: linux,dummy-virt (DT)", read: readHardware},
	{pattern: "Tainted: [", sample: "Tainted: [B]=BAD_PAGE, [W]=WARN"},
	{pattern: "Tainted: %w", sample: "Tainted: G        W          6.12.0 #2", read: readBareBuild},
	{pattern: "Not tainted ", sample: "Not tainted 6.12.0 #2", read: readBareBuild},
	{pattern: "Workqueue: ", sample: "Workqueue: events hsl_work"},
	{pattern: "Modules linked in:", sample: "Modules linked in: lkdtm"},
	{pattern: "irq event stamp: ", sample: "irq event stamp: 1345"},
	{pattern: "hardirqs last ", sample: "hardirqs last  enabled at (1353): [<ffffffffb105d0dd>] __up_console_sem+0x4d/0x50"},
	{pattern: "softirqs last ", sample: "softirqs last disabled at (911): [<ffffffffb0f3023c>] irq_exit_rcu+0x7c/0xa0"},
	{pattern: "Rebooting in ", sample: "Rebooting in 5 seconds.."},
	{pattern: "** %d printk messages dropped", sample: "** 12 printk messages dropped **", read: func(d *draft, _ *detailLine) { d.lost = true }},

	{pattern: "Preemption disabled at:", sample: "Preemption disabled at:", opens: RoleOther},
	{pattern: "in_atomic(): ", sample: "in_atomic(): 1, irqs_disabled(): 0, non_block: 0, pid: 42, name: sh"},
	{pattern: "last function: %w", sample: "last function: hsl_work", read: readLastFunction},
	{pattern: "preempt=%s workfn=%w", sample: "preempt=0x00000000 lock=0->1 RCU=0->0 workfn=hsl_work", read: readWorkFn},
	{pattern: "task:%s state:%s pid:%d", sample: "task:worker state:D stack:0 pid:54 tgid:54 ppid:2 flags:0x00004000", read: readDumpedTask},
	{pattern: "INFO: task %s blocked on ", sample: "INFO: task sh:42 is blocked on a mutex likely owned by task worker:54."},
	{pattern: "NMI backtrace for cpu ", sample: "NMI backtrace for cpu 1", read: func(d *draft, _ *detailLine) { d.tracer.announce(Task{}) }},
	{pattern: "rcu: " + blame.HeadingLastRan, sample: "rcu: " + blame.HeadingLastRan + ":", read: readLastRan},
	{pattern: "Sending NMI from CPU ", sample: "Sending NMI from CPU 0 to CPUs 1:"},
	{pattern: "workqueue %s: flags=", sample: "workqueue events: flags=0x0"},
	{pattern: "pwq %d: ", sample: "pwq 0: cpus=0 node=0 flags=0x0 nice=0 active=2 refcnt=3"},
	{pattern: "in-flight: ", sample: "in-flight: 12:hsl_work"},
	{pattern: "pending: ", sample: "pending: vmstat_update, hsl_work"},
}

func readCallTrace(d *draft, l *detailLine) {
	d.wantFrame = nil
	d.tracer.beginTrace()
	// Old kernels, and some architectures, go on in the same line.
	for _, m := range l.mentions {
		d.tracer.add(&m.Frame)
	}
}

// readTaskMark looks out for two dumps that were printed at once. x86 has one such
// mark in each, under its heading.
func readTaskMark(d *draft, _ *detailLine) {
	t := &d.tracer
	if d.kind.end == endsAtMarker && (t.inCrash() && d.sawTaskMark || t.crash == 0 && len(t.pc) > 0) {
		d.mixed = true
	}
	d.sawTaskMark = d.sawTaskMark || t.inCrash()
}

// readARMCallTrace reads a heading that only the two Arm architectures spell so.
// The frames of the 32-bit one correct the guess.
func readARMCallTrace(d *draft, l *detailLine) {
	if d.report.Arch == "" {
		d.report.Arch = ArchARM64
	}
	readCallTrace(d, l)
}

func readEnd(d *draft, _ *detailLine) {
	d.tracer.close()
	d.ended = true
}

// readEndMarker passes over the marker of a nested WARNING in a report with many stacks.
func readEndMarker(d *draft, l *detailLine) {
	if d.kind.end != endsWhenIdle {
		readEnd(d, l)
	}
}

func readLastRan(d *draft, _ *detailLine) { d.tracer.heading = blame.HeadingLastRan }

func readHardware(d *draft, l *detailLine) {
	if d.report.Hardware == "" {
		d.report.Hardware = intern.String(l.Fields[0])
	}
}

// readBareBuild reads the line under a hung task's header, which has no task line.
func readBareBuild(d *draft, l *detailLine) {
	if d.kind.tool == ToolHungTask && d.report.Kernel.Release == "" {
		readBuild(&d.report.Kernel, l.text)
	}
}

func readLastFunction(d *draft, l *detailLine) { d.setWorkFunction(l.String(0)) }
func readWorkFn(d *draft, l *detailLine)       { d.setWorkFunction(l.String(1)) }

func (d *draft) setWorkFunction(symbol string) {
	name, _, _ := strings.Cut(symbol, "+")
	d.report.Site = Frame{Func: name}
}

func readDumpedTask(d *draft, l *detailLine) {
	d.tracer.announce(Task{Comm: l.String(0), PID: Some(l.Int(2))})
}

// parseTask reads "comm/pid". The name may hold slashes itself.
func parseTask(text []byte) Task {
	slash := bytes.LastIndexByte(text, '/')
	pid, err := strconv.Atoi(string(text[slash+1:]))
	if slash < 0 || err != nil {
		return Task{}
	}
	return Task{Comm: string(text[:slash]), PID: Some(pid)}
}

func readHungTask(d *draft, f *pattern.Fields) {
	d.report.Task = Task{Comm: f.String(0), PID: Some(f.Int(1))}
	d.tracer.announce(d.report.Task)
}
