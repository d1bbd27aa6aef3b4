package kinds

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/internal/waitfor"
	"github.com/ksplat/ksplat/parser/splat"
)

// sysrqFamily is the dumps of tasks, CPUs and locks that someone asked for. Each is one report.
var sysrqFamily = assemble.Family{
	Tool:   splat.ToolSysRq,
	End:    assemble.WhenIdle,
	Traits: assemble.Notice | assemble.Stackless | assemble.Long,
	Kinds: []Kind{
		dumpKind(sysrqWordings(
			"Show State", "Show Blocked State", "Show backtrace of all active CPUs", "Show Regs", showLocks), nil),
		dumpWithoutStart(),
	},
	Body: []BodyLine{
		{
			Pattern: "Sched Debug Version: %w, %s", Sample: "Sched Debug Version: v0.11, 6.12.0 #2",
			Read: readSchedulerVersion,
		},
	},
	Placeholders: title.Placeholders{"dump": dumpTitle},
	Take:         func(d *Draft, l *Line) bool { return takeOldTaskLine(d, l) || isSchedulerLine(l) },
	// The locks that are asked for right after the tasks belong with them.
	Continues: func(_ *Draft, next *Kind, header []byte) bool {
		return next.Tool == splat.ToolSysRq && bytes.Contains(header, []byte(showLocks))
	},
	Judge: judgeDump,
}

const showLocks = "Show Locks Held"

func dumpKind(wordings []assemble.Wording, read func(*Draft, *Line)) Kind {
	return Kind{
		Header: wordings[0][0], Sample: wordings[0][1], Also: wordings[1:], Read: read,
		Bug: string(linux.TaskDump), Title: "{dump}{in}", Blame: blame.Rule{Pick: blame.Waiter},
	}
}

// dumpWithoutStart is for a dump of all tasks that has overrun the log's buffer, as they often do.
func dumpWithoutStart() Kind {
	kind := dumpKind([]assemble.Wording{{taskLine, taskLineSample}}, readDumpedTask)
	kind.Telltale = " flags:0x"
	return kind
}

// sysrqWordings returns the lines with which kernels of each age confirm some actions.
func sysrqWordings(actions ...string) []assemble.Wording {
	var all []assemble.Wording
	for _, action := range actions {
		for _, lead := range [...]string{"sysrq: ", "sysrq: SysRq : ", "SysRq : "} {
			all = append(all, assemble.Wording{lead + action, lead + action})
		}
	}
	return all
}

// readSchedulerVersion reads the only line of a dump that names the kernel.
func readSchedulerVersion(d *Draft, l *Line) {
	d.Stacks.Close()
	if kernel := &d.Report.Kernel; kernel.Release == "" {
		kernel.Release, kernel.Version, _ = strings.Cut(l.String(1), " ")
	}
}

// isSchedulerLine matches most of the scheduler's statistics, which lie between the tasks and their
// locks: "  .nr_running : 1", and " S  syslogd  94  1226.151858  4  120 …".
func isSchedulerLine(l *Line) bool {
	return pattern.Match(".%w : %d", l.Text, &l.Fields) || pattern.Match("%w %s %d %d.%d %s.%d", l.Text, &l.Fields)
}

// judgeDump makes a dump a bug if its tasks wait for each other. The task that it is about is then one
// of those, and else the first that waits for a lock. The task that printed the dump is of no interest.
func judgeDump(r *splat.Report) {
	if crash := r.Stack(splat.RoleCrash); crash != nil {
		crash.Role = splat.RoleOther
	}
	r.Task = splat.Task{}
	hang := waitfor.Find([]*splat.Report{r})
	waits := hang.Queued
	if hang.Deadlocks != nil {
		r.Severity, waits = splat.SeverityBug, hang.Deadlocks[0]
		// Which of them is printed first is a matter of chance, and must not decide the title.
		slices.SortStableFunc(waits, func(a, b splat.Wait) int { return strings.Compare(a.Lock.At.Func, b.Lock.At.Func) })
	}
	if i := slices.IndexFunc(waits, func(w splat.Wait) bool { return w.Stack != nil }); i >= 0 {
		waits[i].Stack.Role, r.Task = splat.RoleCrash, waits[i].Lock.Task
	}
}

func dumpTitle(r *splat.Report, _ *pattern.Fields) string {
	switch {
	case r.Severity == splat.SeverityBug && r.Panic == "":
		return "INFO: task hung"
	case r.Func != "":
		return "SysRq: task waiting"
	}
	return "SysRq: task dump"
}
