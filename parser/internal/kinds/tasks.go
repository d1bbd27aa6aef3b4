package kinds

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/identity"
	"github.com/ksplat/ksplat/parser/internal/pattern"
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
		{Pattern: taskLine, Sample: taskLineSample, Read: readDumpedTask},
		{
			Pattern: "INFO: task %s blocked on ",
			Sample:  "INFO: task sh:42 is blocked on a mutex likely owned by task worker:54.",
			Read:    readOwner,
		},
	},
	Take: takeOldTaskLine,
}

// taskLine comes before a sleeping task's stack. Some releases put blanks before the pid.
const (
	taskLine       = "task:%s state:%s pid:%s ppid:"
	taskLineSample = "task:worker state:D stack:0 pid:54 tgid:54 ppid:2 flags:0x00004000"
)

var altHang = []string{"hang in {func}"}

func readHungTask(d *Draft, l *Line) {
	d.Report.Task = splat.Task{Comm: l.String(0), PID: splat.Some(l.Int(1))}
	d.Stacks.Announce(d.Report.Task)
}

func readDumpedTask(d *Draft, l *Line) {
	digits, _, _ := strings.Cut(strings.TrimSpace(l.String(2)), " ")
	if pid, err := strconv.Atoi(digits); err == nil {
		d.Stacks.Announce(splat.Task{Comm: l.String(0), PID: splat.Some(pid)})
	}
}

// oldTaskLine is the task line up to Linux 5.8. It has a name of 15 columns and the state, and ends in the pid, the
// parent's pid and the flags: "kworker/0:1     D    0    12      2 0x80000000".
var oldTaskLine = sync.OnceValue(func() *regexp.Regexp {
	const nameAndState, usage = `^(.+?) +[RSDTtXZPI]`, `(?: +running task| *[0-9a-f]+)[ 0-9a-f]*?`
	return regexp.MustCompile(nameAndState + usage + ` (\d+) +\d+ 0x[0-9a-f]{8}$`)
})

func takeOldTaskLine(d *Draft, l *Line) bool {
	const maxName = 16
	if !ascii.Has(l.Text, len(l.Text)-len(" 0x80000000"), " 0x") {
		return false
	}
	parts := oldTaskLine().FindSubmatch(l.Text)
	if parts == nil || utf8.RuneCount(parts[1]) > maxName {
		return false
	}
	pid, err := strconv.Atoi(string(parts[2]))
	if err == nil {
		d.Stacks.Announce(splat.Task{Comm: string(parts[1]), PID: splat.Some(pid)})
	}
	return err == nil
}

// readOwner reads whom a hung task waits for. A semaphore is "likely last held by" a task,
// and the line about a reader-writer lock says which side each is on: "sh:42 <writer> blocked on".
func readOwner(d *Draft, l *Line) {
	if !d.Report.Task.PID.Known || !pattern.Match("%s by task %s", l.Text, &l.Fields) {
		return
	}
	owner := strings.TrimSuffix(l.String(1), ".")
	owner = strings.TrimSuffix(strings.TrimSuffix(owner, " <reader>"), " <writer>")
	colon := strings.LastIndexByte(owner, ':')
	pid, err := strconv.Atoi(owner[colon+1:])
	if colon < 0 || err != nil {
		return
	}
	d.Report.Locks = append(d.Report.Locks, splat.Lock{
		State: splat.LockAcquiring, Task: d.Report.Task, Owner: splat.Task{Comm: owner[:colon], PID: splat.Some(pid)},
	})
}

// readBareBuild reads the line under a hung task's header, which has no task line.
func readBareBuild(d *Draft, l *Line) {
	if d.Kind.Tool == splat.ToolHungTask && d.Report.Kernel.Release == "" {
		identity.ReadBuild(&d.Report.Kernel, l.Text)
	}
}
