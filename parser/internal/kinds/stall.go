package kinds

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// stallFamily is the CPUs that RCU or a watchdog finds stuck.
var stallFamily = assemble.Family{
	End: assemble.WhenIdle,
	Kinds: []Kind{
		{
			Header: "INFO: rcu_%w detected stall, but suppressed",
			Sample: "INFO: rcu_preempt detected stall, but suppressed full report due to a stuck CSD-lock.",
			Tool:   splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall",
			Traits: assemble.Stackless, End: assemble.AtOnce,
		},
		{
			Header: "INFO: rcu_%w detected stall", Sample: "INFO: rcu_preempt detected stalls on CPUs/tasks:",
			Also: []Wording{
				{"INFO: rcu_%w self-detected stall", "INFO: rcu_sched self-detected stall on CPU"},
				{
					"INFO: rcu_%w detected expedited stall",
					"INFO: rcu_sched detected expedited stalls on CPUs/tasks: { 1-... } 2102 jiffies s: 29 root: 0x2/.",
				},
				{"INFO: RCU detected CPU", "INFO: RCU detected CPU 1 stall (t=10000 jiffies)"},
			},
			Tool: splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall in {func}", Alts: altStall,
			Blame: blameStalled,
		},
		{
			// The line is part of a stall's report, but may be all that was saved of it.
			Header: "rcu_%w kthread starved for", Sample: "rcu_preempt kthread starved for 5251 jiffies! g40213 f0x0",
			Also: []Wording{{"rcu_%w kthread timer wakeup", "rcu_sched kthread timer wakeup didn't happen for 5248 jiffies!"}},
			Tool: splat.ToolRCU, Bug: "starved", Title: "INFO: rcu kthread starved{in}",
			Blame: blame.Rule{Candidates: blame.LastRan}, Traits: assemble.Stackless, Is: stepStarved,
		},
		{
			// One CPU has asked another to run a function, and gets no answer. The other's stack comes first.
			Header: "smp: csd: %w non-responsive CSD lock",
			Sample: "smp: csd: Detected non-responsive CSD lock (#1) on CPU#0, waiting 5000000054 ns for CPU#03",
			Also:   []Wording{{"csd: %w non-responsive CSD lock", "csd: Continued non-responsive CSD lock (#1) on CPU#0"}},
			Tool:   splat.ToolWatchdog, Bug: "csd-lock", Title: "non-responsive CSD lock{in}",
			Blame: blame.Rule{
				Candidates: blame.CrashStackOnly, Skip: "*csd_lock* *smp_call_function* on_each_cpu* dump_cpu_task",
			},
			Traits: assemble.Notice | assemble.Stackless | assemble.HasRegisters,
		},
		{
			Header: "BUG: soft lockup", Sample: "BUG: soft lockup - CPU#1 stuck for 26s! [worker:54]",
			Tool: splat.ToolWatchdog, Bug: "soft-lockup", Title: "BUG: soft lockup in {func}", Alts: altStall,
			Blame:  blame.Rule{Candidates: blame.BelowWatchdog, Pick: blame.Operation},
			Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "Watchdog detected hard LOCKUP", Sample: "Watchdog detected hard LOCKUP on cpu 3",
			Also: []Wording{
				{"CPU%d: Watchdog detected hard LOCKUP", "CPU3: Watchdog detected hard LOCKUP on cpu 3"},
				{"CPU %d self-detected hard LOCKUP", "CPU 8 self-detected hard LOCKUP @ hsl_spin+0x1c/0x40"},
				{"CPU %d Hard LOCKUP", "CPU 3 Hard LOCKUP"},
				{"CPU %d detected hard LOCKUP", "CPU 0 detected hard LOCKUP on other CPUs 24"},
				{"Watchdog CPU:%d %sHard LOCKUP", "Watchdog CPU:24 Hard LOCKUP"},
				{"BUG: NMI Watchdog detected LOCKUP", "BUG: NMI Watchdog detected LOCKUP on CPU1, ip ffffffff81012a4c"},
				{"NMI Watchdog detected LOCKUP", "NMI Watchdog detected LOCKUP on CPU 2"},
			},
			Tool: splat.ToolWatchdog, Bug: "hard-lockup", Title: "BUG: hard lockup in {func}", Alts: altStall,
			Blame: blame.Rule{Pick: blame.Operation}, Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "BUG: workqueue lockup",
			Sample: "BUG: workqueue lockup - pool cpus=0 node=0 flags=0x0 nice=0 stuck for 32s!",
			Tool:   splat.ToolWatchdog, Bug: "workqueue-lockup", Title: "BUG: workqueue lockup",
			Traits: assemble.Stackless | assemble.Fatal | assemble.HasRegisters,
		},
	},
	Body: []BodyLine{
		{
			Pattern: "NMI backtrace for cpu ", Sample: "NMI backtrace for cpu 1",
			Read: announceStack,
		},
		{Pattern: "rcu: " + blame.HeadingLastRan, Sample: "rcu: " + blame.HeadingLastRan + ":", Read: readLastRan},
		{Pattern: "Sending NMI from CPU ", Sample: "Sending NMI from CPU 0 to CPUs 1:"},
		{Pattern: "workqueue %s: flags=", Sample: "workqueue events: flags=0x0"},
		{Pattern: "pwq %d: ", Sample: "pwq 0: cpus=0 node=0 flags=0x0 nice=0 active=2 refcnt=3"},
		{Pattern: "in-flight: ", Sample: "in-flight: 12:hsl_work"},
		{Pattern: "pending: ", Sample: "pending: vmstat_update, hsl_work"},
	},
	Replies:   []string{"NMI backtrace for cpu"},
	Continues: isPartOfStall,
	Finish:    finishStall,
	Damage:    stallDamage,
}

var (
	altStall     = []string{"stall in {func}"}
	blameStalled = blame.Rule{Pick: blame.Operation, Skip: "*rcu* *srcu*", Interrupted: true}
)

func readLastRan(d *Draft, _ *Line) { d.Stacks.SetNextHeading(blame.HeadingLastRan) }

// isPartOfStall takes RCU's word on its starved thread, and the stuck CPU's on a lockup that another has noticed.
func isPartOfStall(d *Draft, next *Kind, header []byte) bool {
	if next.Is == stepStarved {
		return d.Kind.Tool == splat.ToolRCU
	}
	if next.Is == stepWarning {
		return bytes.Contains(header, []byte("kernel/watchdog")) && !d.Stacks.HasFrames() // Linux 4.1 to 4.3
	}
	return next == d.Kind && containsAny(d.Report.Header, " other CPUs", " other CPUS") && !d.Stacks.HasFrames()
}

func finishStall(d *Draft) {
	if d.Kind.Blame.Interrupted {
		blame.MarkStalledStack(&d.Report)
	}
}

func stallDamage(d *Draft) string {
	rule, r := d.Kind.Blame, &d.Report
	if rule.Interrupted && !hasCallers(r.Stack(splat.RoleCrash)) {
		return assemble.DamageNoStack
	}
	startsOperation := func(f linux.Func) bool { return linux.IsDispatcher(f.Name) || f.Class() == linux.Entry }
	if rule.Pick == blame.Operation && r.Func != "" && !slices.ContainsFunc(rule.Funcs(r), startsOperation) {
		return "the stack stops short of the operation that is stuck"
	}
	return ""
}

// hasCallers reports whether a stack has more than a program counter.
func hasCallers(stack *splat.Stack) bool {
	return stack != nil && slices.ContainsFunc(stack.Frames, func(f splat.Frame) bool { return !f.Exact })
}
