package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/identity"
	"github.com/ksplat/ksplat/parser/splat"
)

// taskFamily is the tasks that wait for too long.
var taskFamily = assemble.Family{
	Tool: splat.ToolHungTask,
	End:  assemble.WhenIdle,
	Kinds: []Kind{
		{
			Header: "INFO: task %s:%d blocked %smore than",
			Sample: "INFO: task jbd2/sda-8:356 blocked for more than 120 seconds.",
			Bug:    "blocked", Title: "INFO: task hung in {func}", Alts: altHang,
			Read: readHungTask, Blame: blame.Rule{Pick: blame.Waiter},
		},
		{
			Header: "INFO: task %s:%d can't die", Sample: "INFO: task worker:54 can't die for more than 143 seconds.",
			Bug: "unkillable", Title: "INFO: task can't die in {func}", Alts: altHang,
			Read: readHungTask, Blame: blame.Rule{Pick: blame.Waiter},
		},
		// A task's name can hold a newline, which splits the header.
		{
			Header: "INFO: task", Sample: "INFO: task odd",
			Bug: "blocked", Title: "INFO: task hung in {func}", Alts: altHang,
			Traits: assemble.Doubtful, Blame: blame.Rule{Pick: blame.Waiter},
		},
	},
	Body: []BodyLine{
		{Pattern: "Tainted: %w", Sample: "Tainted: G        W          6.12.0 #2", Read: readBareBuild},
		{Pattern: "Not tainted ", Sample: "Not tainted 6.12.0 #2", Read: readBareBuild},
		{
			Pattern: "task:%s state:%s pid:%d", Sample: "task:worker state:D stack:0 pid:54 tgid:54 ppid:2 flags:0x00004000",
			Read: readDumpedTask,
		},
		{
			Pattern: "INFO: task %s blocked on ",
			Sample:  "INFO: task sh:42 is blocked on a mutex likely owned by task worker:54.",
		},
	},
}

var altHang = []string{"hang in {func}"}

func readHungTask(d *Draft, l *Line) {
	d.Report.Task = splat.Task{Comm: l.String(0), PID: splat.Some(l.Int(1))}
	d.Stacks.Announce(d.Report.Task)
}

func readDumpedTask(d *Draft, l *Line) {
	d.Stacks.Announce(splat.Task{Comm: l.String(0), PID: splat.Some(l.Int(2))})
}

// readBareBuild reads the line under a hung task's header, which has no task line.
func readBareBuild(d *Draft, l *Line) {
	if d.Kind.Tool == splat.ToolHungTask && d.Report.Kernel.Release == "" {
		identity.ReadBuild(&d.Report.Kernel, l.Text)
	}
}
