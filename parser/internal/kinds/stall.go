package kinds

import (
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
			Header: "INFO: rcu_%w self-detected stall", Sample: "INFO: rcu_sched self-detected stall on CPU",
			Tool: splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall in {func}", Alts: altStall,
			Blame: blameStalled,
		},
		{
			Header: "INFO: rcu_%w detected stall, but suppressed",
			Sample: "INFO: rcu_preempt detected stall, but suppressed full report due to a stuck CSD-lock.",
			Tool:   splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall",
			Traits: assemble.Stackless, End: assemble.AtOnce,
		},
		{
			Header: "INFO: rcu_%w detected stall", Sample: "INFO: rcu_preempt detected stalls on CPUs/tasks:",
			Tool: splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall in {func}", Alts: altStall,
			Blame: blameStalled,
		},
		{
			Header: "INFO: rcu_%w detected expedited stall",
			Sample: "INFO: rcu_sched detected expedited stalls on CPUs/tasks: { 1-... } 2102 jiffies s: 29 root: 0x2/.",
			Tool:   splat.ToolRCU, Bug: "stall", Title: "INFO: rcu detected stall in {func}", Alts: altStall,
			Blame: blameStalled,
		},
		{
			Header: "BUG: soft lockup", Sample: "BUG: soft lockup - CPU#1 stuck for 26s! [worker:54]",
			Tool: splat.ToolWatchdog, Bug: "soft-lockup", Title: "BUG: soft lockup in {func}", Alts: altStall,
			Blame:  blame.Rule{Candidates: blame.BelowWatchdog, Pick: blame.Operation},
			Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "Watchdog detected hard LOCKUP", Sample: "Watchdog detected hard LOCKUP on cpu 3",
			Tool: splat.ToolWatchdog, Bug: "hard-lockup", Title: "BUG: hard lockup in {func}", Alts: altStall,
			Blame: blame.Rule{Pick: blame.Operation}, Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "CPU%d: Watchdog detected hard LOCKUP", Sample: "CPU3: Watchdog detected hard LOCKUP on cpu 3",
			Tool: splat.ToolWatchdog, Bug: "hard-lockup", Title: "BUG: hard lockup in {func}", Alts: altStall,
			Blame: blame.Rule{Pick: blame.Operation}, Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "CPU %d self-detected hard LOCKUP", Sample: "CPU 8 self-detected hard LOCKUP @ hsl_spin+0x1c/0x40",
			Tool: splat.ToolWatchdog, Bug: "hard-lockup", Title: "BUG: hard lockup in {func}", Alts: altStall,
			Blame: blame.Rule{Pick: blame.Operation}, Traits: assemble.Fatal | assemble.HasRegisters,
		},
		{
			Header: "CPU %d Hard LOCKUP", Sample: "CPU 3 Hard LOCKUP",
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
	Replies: []string{"NMI backtrace for cpu"},
	Finish:  finishStall,
	Damage:  stallDamage,
}

var (
	altStall     = []string{"stall in {func}"}
	blameStalled = blame.Rule{Pick: blame.Operation, Skip: "*rcu* *srcu*", Interrupted: true}
)

func readLastRan(d *Draft, _ *Line) { d.Stacks.SetNextHeading(blame.HeadingLastRan) }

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
