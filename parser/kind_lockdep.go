package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

// skipWorkqueue take the locks that stand for work items, on their users' behalf.
const skipWorkqueue = "process_one_work process_scheduled_works"

// skipRCUCheck are RCU itself, and the allocators, which check that they may sleep.
const skipRCUCheck = "*rcu* *srcu* *kmem* *kmemdup* *slab*"

// Before Linux 4.11 these began with "INFO:" or "BUG:", and stood in brackets.
var lockdepKinds = [...]kind{
	{
		header: "WARNING: possible circular locking dependency detected",
		sample: "WARNING: possible circular locking dependency detected",
		tool:   ToolLockdep, bug: "deadlock", title: "possible deadlock in {func}",
		end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Candidates: blame.LockCycle, Skip: skipWorkqueue},
	},
	{
		header: "WARNING: possible recursive locking detected", sample: "WARNING: possible recursive locking detected",
		tool: ToolLockdep, bug: "deadlock", title: "possible deadlock in {func}",
		end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Candidates: blame.FirstLocker, Skip: skipWorkqueue},
	},
	{
		header: "WARNING: possible irq lock inversion dependency detected",
		sample: "WARNING: possible irq lock inversion dependency detected",
		tool:   ToolLockdep, bug: "deadlock", title: "possible deadlock in {func}", end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: %s-safe -> %s-unsafe lock order detected",
		sample: "WARNING: HARDIRQ-safe -> HARDIRQ-unsafe lock order detected",
		tool:   ToolLockdep, bug: "deadlock", title: "possible deadlock in {func}", end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Candidates: blame.InterruptLocker},
	},
	{
		header: "WARNING: inconsistent lock state", sample: "WARNING: inconsistent lock state",
		tool: ToolLockdep, bug: "inconsistent-lock-state", title: "inconsistent lock state in {func}",
		end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: suspicious RCU usage", sample: "WARNING: suspicious RCU usage",
		tool: ToolLockdep, bug: "suspicious-rcu-usage", title: "{level}: suspicious RCU usage in {func}",
		end: endsWithTrace, formerly: "INFO",
		blame: blame.Rule{Skip: skipRCUCheck},
	},
	{
		// Linux 4.11.
		header: "ERR: suspicious RCU usage", sample: "ERR: suspicious RCU usage.  ]",
		tool: ToolLockdep, bug: "suspicious-rcu-usage", title: "WARNING: suspicious RCU usage in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Skip: skipRCUCheck},
	},
	{
		header: "WARNING: bad unlock balance detected", sample: "WARNING: bad unlock balance detected!",
		tool: ToolLockdep, bug: "bad-unlock-balance", title: "{level}: bad unlock balance in {func}",
		end: endsWithTrace, formerly: "BUG",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: held lock freed", sample: "WARNING: held lock freed!",
		tool: ToolLockdep, bug: "held-lock-freed", title: "{level}: held lock freed in {func}",
		end: endsWithTrace, formerly: "BUG",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: lock held when returning to user space", sample: "WARNING: lock held when returning to user space!",
		tool: ToolLockdep, bug: "lock-held-on-return", title: "{level}: lock held when returning to user space in {func}",
		traits: stackless, end: endsWithTrace, formerly: "BUG",
		blame: blame.Rule{Candidates: blame.AllLockers, Pick: blame.First},
	},
	{
		header: "WARNING: %s still has locks held", sample: "WARNING: sh/42 still has locks held!",
		tool: ToolLockdep, bug: "locks-still-held", title: "{level}: still has locks held in {func}",
		end: endsWithTrace, formerly: "BUG",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: Nested lock was not taken", sample: "WARNING: Nested lock was not taken",
		tool: ToolLockdep, bug: "nested-lock-not-taken", title: "{level}: nested lock was not taken in {func}",
		end: endsWithTrace, formerly: "BUG",
		blame: blame.Rule{Candidates: blame.FirstLocker},
	},
	{
		header: "WARNING: bad contention detected", sample: "WARNING: bad contention detected!",
		tool: ToolLockdep, bug: "bad-contention", title: "{level}: bad contention detected in {func}", end: endsWithTrace, formerly: "BUG",
	},
	{
		header: "WARNING: chain_key collision", sample: "WARNING: chain_key collision",
		tool: ToolLockdep, bug: "limit", title: "{header}", end: endsWithTrace,
	},
	{
		header: "BUG: Invalid wait context", sample: "BUG: Invalid wait context ]",
		tool: ToolLockdep, bug: "invalid-wait-context", title: "WARNING: locking bug in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Skip: skipSocketLock},
	},
	{
		header: "INFO: trying to register non-static key", sample: "INFO: trying to register non-static key.",
		tool: ToolLockdep, bug: "non-static-key", title: "INFO: trying to register non-static key in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Skip: "*stack* *lock* *unlock* *lockdep*"},
	},
	{
		header: "BUG: MAX_%w too low!", sample: "BUG: MAX_LOCKDEP_CHAINS too low!",
		tool: ToolLockdep, bug: "limit", title: "BUG: MAX_$1 too low!", traits: stackless, end: endsWithTrace,
	},
	{
		header: "BUG: looking up invalid subclass: %d", sample: "BUG: looking up invalid subclass: 8",
		tool: ToolLockdep, bug: "invalid-subclass", title: "BUG: looking up invalid subclass: $1",
		traits: stackless, end: endsWithTrace,
	},
	{
		header: "BUG: key %w %s", sample: "BUG: key ffff888003b1a0c8 has not been registered!",
		tool: ToolLockdep, bug: "non-static-key", title: "BUG: key $1 $2", traits: stackless, then: stepWarning, end: endsWithTrace,
	},
}
