package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

var (
	altStall = []string{"stall in {func}"}
	altHang  = []string{"hang in {func}"}
)

var stallKinds = [...]kind{
	{
		header: "INFO: rcu_%w self-detected stall", sample: "INFO: rcu_sched self-detected stall on CPU",
		tool: ToolRCU, bug: "stall", title: "INFO: rcu detected stall in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation, Skip: "*rcu* *srcu*", Interrupted: true},
	},
	{
		header: "INFO: rcu_%w detected stall, but suppressed",
		sample: "INFO: rcu_preempt detected stall, but suppressed full report due to a stuck CSD-lock.",
		tool:   ToolRCU, bug: "stall", title: "INFO: rcu detected stall", traits: stackless, end: endsAtOnce,
	},
	{
		header: "INFO: rcu_%w detected stall", sample: "INFO: rcu_preempt detected stalls on CPUs/tasks:",
		tool: ToolRCU, bug: "stall", title: "INFO: rcu detected stall in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation, Skip: "*rcu* *srcu*", Interrupted: true},
	},
	{
		header: "INFO: rcu_%w detected expedited stall",
		sample: "INFO: rcu_sched detected expedited stalls on CPUs/tasks: { 1-... } 2102 jiffies s: 29 root: 0x2/.",
		tool:   ToolRCU, bug: "stall", title: "INFO: rcu detected stall in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation, Skip: "*rcu* *srcu*", Interrupted: true},
	},
	{
		header: "BUG: soft lockup", sample: "BUG: soft lockup - CPU#1 stuck for 26s! [worker:54]",
		tool: ToolWatchdog, bug: "soft-lockup", title: "BUG: soft lockup in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Candidates: blame.BelowWatchdog, Pick: blame.Operation},
	},
	{
		header: "Watchdog detected hard LOCKUP", sample: "Watchdog detected hard LOCKUP on cpu 3",
		tool: ToolWatchdog, bug: "hard-lockup", title: "BUG: hard lockup in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "CPU%d: Watchdog detected hard LOCKUP", sample: "CPU3: Watchdog detected hard LOCKUP on cpu 3",
		tool: ToolWatchdog, bug: "hard-lockup", title: "BUG: hard lockup in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "CPU %d self-detected hard LOCKUP", sample: "CPU 8 self-detected hard LOCKUP @ hsl_spin+0x1c/0x40",
		tool: ToolWatchdog, bug: "hard-lockup", title: "BUG: hard lockup in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "CPU %d Hard LOCKUP", sample: "CPU 3 Hard LOCKUP",
		tool: ToolWatchdog, bug: "hard-lockup", title: "BUG: hard lockup in {func}", alts: altStall,
		end:   endsWhenIdle,
		blame: blame.Rule{Pick: blame.Operation},
	},
	{
		header: "BUG: workqueue lockup", sample: "BUG: workqueue lockup - pool cpus=0 node=0 flags=0x0 nice=0 stuck for 32s!",
		tool: ToolWatchdog, bug: "workqueue-lockup", title: "BUG: workqueue lockup", traits: stackless, end: endsWhenIdle,
	},
	{
		header: "INFO: task %s:%d blocked %smore than", sample: "INFO: task jbd2/sda-8:356 blocked for more than 120 seconds.",
		tool: ToolHungTask, bug: "blocked", title: "INFO: task hung in {func}", alts: altHang,
		read: readHungTask, end: endsWhenIdle,
		blame: blame.Rule{Pick: blame.Waiter},
	},
	{
		header: "INFO: task %s:%d can't die", sample: "INFO: task worker:54 can't die for more than 143 seconds.",
		tool: ToolHungTask, bug: "unkillable", title: "INFO: task can't die in {func}", alts: altHang,
		read: readHungTask, end: endsWhenIdle,
		blame: blame.Rule{Pick: blame.Waiter},
	},
	{
		// A task's name can hold a newline, which splits the header.
		header: "INFO: task", sample: "INFO: task odd",
		tool: ToolHungTask, bug: "blocked", title: "INFO: task hung in {func}", alts: altHang,
		end: endsWhenIdle, traits: doubtful,
		blame: blame.Rule{Pick: blame.Waiter},
	},
	{
		header: "unregister_netdevice: waiting for %w to become free",
		sample: "unregister_netdevice: waiting for lo to become free. Usage count = 2",
		tool:   ToolHungTask, bug: "netdev-refcount", title: "unregister_netdevice: waiting for DEV to become free",
		traits: stackless, end: endsAtOnce,
	},
}
