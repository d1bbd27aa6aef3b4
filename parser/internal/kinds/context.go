package kinds

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// contextFamily is the checks of what code may do in its context: sleep, be preempted, hold a spinlock.
var contextFamily = assemble.Family{
	Tool:   splat.ToolBug,
	End:    assemble.WithTrace,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "BUG: sleeping function called from invalid context%s",
			Sample: "BUG: sleeping function called from invalid context at kernel/locking/mutex.c:585",
			Bug:    "sleep-in-atomic", Title: "BUG: sleeping function called from invalid context in {func}",
			Read: placeIn(1),
		},
		{
			Header: "BUG: scheduling while atomic", Sample: "BUG: scheduling while atomic: sh/42/0x00000002",
			Bug: "schedule-in-atomic", Title: "BUG: scheduling while atomic in {func}",
			Blame: blame.Rule{Skip: "*schedule*"},
		},
		{
			Header: "BUG: scheduling in a non-blocking section", Sample: "BUG: scheduling in a non-blocking section: sh/42/1",
			Bug: "schedule-in-atomic", Title: "BUG: scheduling in a non-blocking section in {func}",
			Blame: blame.Rule{Skip: "*schedule*"},
		},
		{
			// Since Linux 4.16 this is the message of a WARN.
			Header: "RTNL: assertion failed at %w (%d)", Sample: "RTNL: assertion failed at net/core/dev.c (2218)",
			Bug: "assertion", Title: "RTNL: assertion failed in {func}", Read: readMessage,
			Traits: assemble.Provisional | assemble.HasPrelude, Then: []assemble.Step{stepWarning},
		},
		{
			Header: "BUG: using %w() in preemptible",
			Sample: "BUG: using smp_processor_id() in preemptible [00000000] code: sh/42",
			Bug:    "preemptible", Title: "BUG: using $1() in preemptible code in {func}",
			Blame: blame.Rule{Skip: "*preempt* *preemption* *debug_* *processor_id* *this_cpu*"},
		},
		{
			Header: "BUG: spinlock %s on CPU", Sample: "BUG: spinlock bad magic on CPU#0, sh/42",
			Bug: "spinlock $1", Title: "BUG: spinlock $1 in {func}",
			End: assemble.WhenIdle, Blame: blame.Rule{Skip: "*spin_* *spinlock*"},
		},
		{
			Header: "BUG: rwlock %s on CPU", Sample: "BUG: rwlock wrong owner on CPU#1, sh/42, ffff888003b1a0c8",
			Bug: "rwlock $1", Title: "BUG: rwlock $1 in {func}",
			End: assemble.WhenIdle,
		},
		{
			Header: "BUG: workqueue leaked %s:", Sample: "BUG: workqueue leaked lock or atomic: kworker/0:1/0x00000000/12",
			Bug: "workqueue-leak", Title: "BUG: workqueue leaked $1 in {func}",
			Traits: assemble.Stackless, Blame: blame.Rule{Candidates: blame.Site},
		},
		{
			Header: "bad: scheduling from the idle thread!", Sample: "bad: scheduling from the idle thread!",
			Bug: "schedule-in-atomic", Title: "{header}",
		},
	},
	Body: []BodyLine{
		{Pattern: "Preemption disabled at:", Sample: "Preemption disabled at:", Opens: splat.RoleOther},
		{Pattern: "in_atomic(): ", Sample: "in_atomic(): 1, irqs_disabled(): 0, non_block: 0, pid: 42, name: sh"},
		{Pattern: "last function: %w", Sample: "last function: hsl_work", Read: readLastFunction},
		{
			Pattern: "preempt=%s workfn=%w", Sample: "preempt=0x00000000 lock=0->1 RCU=0->0 workfn=hsl_work",
			Read: readWorkFn,
		},
	},
}

func readLastFunction(d *Draft, l *Line) { setWorkFunction(d, l.String(0)) }

func readWorkFn(d *Draft, l *Line) { setWorkFunction(d, l.String(1)) }

func setWorkFunction(d *Draft, symbol string) {
	name, _, _ := strings.Cut(symbol, "+")
	d.Report.Site = splat.Frame{Func: name}
}
