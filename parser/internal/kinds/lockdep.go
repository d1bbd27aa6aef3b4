package kinds

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// lockdepFamily is the reports of the lock validator, and the lists of held locks that any report may have.
// Before Linux 4.11 the headers began with "INFO:" or "BUG:", and stood in brackets.
var lockdepFamily = assemble.Family{
	Tool: splat.ToolLockdep,
	End:  assemble.WithTrace,
	Kinds: []Kind{
		{
			Header: "WARNING: possible circular locking dependency detected",
			Sample: "WARNING: possible circular locking dependency detected",
			Bug:    "deadlock", Title: "possible deadlock in {func}",
			Formerly: "INFO", Blame: blame.Rule{Candidates: blame.LockCycle, Skip: skipWorkqueue},
		},
		{
			Header: "WARNING: possible recursive locking detected", Sample: "WARNING: possible recursive locking detected",
			Bug: "deadlock", Title: "possible deadlock in {func}",
			Formerly: "INFO", Blame: blame.Rule{Candidates: blame.FirstLocker, Skip: skipWorkqueue},
		},
		{
			Header: "WARNING: possible irq lock inversion dependency detected",
			Sample: "WARNING: possible irq lock inversion dependency detected",
			Bug:    "deadlock", Title: "possible deadlock in {func}",
			Formerly: "INFO", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: %s-safe -> %s-unsafe lock order detected",
			Sample: "WARNING: HARDIRQ-safe -> HARDIRQ-unsafe lock order detected",
			Bug:    "deadlock", Title: "possible deadlock in {func}",
			Formerly: "INFO", Blame: blame.Rule{Candidates: blame.InterruptLocker},
		},
		{
			Header: "WARNING: inconsistent lock state", Sample: "WARNING: inconsistent lock state",
			Bug: "inconsistent-lock-state", Title: "inconsistent lock state in {func}",
			Formerly: "INFO", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: suspicious RCU usage", Sample: "WARNING: suspicious RCU usage",
			Bug: "suspicious-rcu-usage", Title: "{level}: suspicious RCU usage in {func}",
			Formerly: "INFO", Blame: blame.Rule{Skip: skipRCUCheck},
		},
		// Linux 4.11.
		{
			Header: "ERR: suspicious RCU usage", Sample: "ERR: suspicious RCU usage.  ]",
			Also: []Wording{{"INFO: suspicious rcu_dereference_check", "INFO: suspicious rcu_dereference_check() usage. ]"}},
			Bug:  "suspicious-rcu-usage", Title: "WARNING: suspicious RCU usage in {func}",
			Blame: blame.Rule{Skip: skipRCUCheck},
		},
		{
			Header: "WARNING: bad unlock balance detected", Sample: "WARNING: bad unlock balance detected!",
			Bug: "bad-unlock-balance", Title: "{level}: bad unlock balance in {func}",
			Formerly: "BUG", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: held lock freed", Sample: "WARNING: held lock freed!",
			Bug: "held-lock-freed", Title: "{level}: held lock freed in {func}",
			Formerly: "BUG", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: lock held when returning to user space",
			Sample: "WARNING: lock held when returning to user space!",
			Bug:    "lock-held-on-return", Title: "{level}: lock held when returning to user space in {func}",
			Traits: assemble.Stackless, Formerly: "BUG", Blame: blame.Rule{Candidates: blame.AllLockers, Pick: blame.First},
		},
		{
			Header: "WARNING: %s still has locks held", Sample: "WARNING: sh/42 still has locks held!",
			Bug: "locks-still-held", Title: "{level}: still has locks held in {func}",
			Formerly: "BUG", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: Nested lock was not taken", Sample: "WARNING: Nested lock was not taken",
			Bug: "nested-lock-not-taken", Title: "{level}: nested lock was not taken in {func}",
			Formerly: "BUG", Blame: blame.Rule{Candidates: blame.FirstLocker},
		},
		{
			Header: "WARNING: bad contention detected", Sample: "WARNING: bad contention detected!",
			Bug: "bad-contention", Title: "{level}: bad contention detected in {func}",
			Formerly: "BUG",
		},
		{Header: "WARNING: chain_key collision", Sample: "WARNING: chain_key collision", Bug: "limit", Title: "{header}"},
		{
			Header: "BUG: Invalid wait context", Sample: "BUG: Invalid wait context ]",
			Bug: "invalid-wait-context", Title: "WARNING: locking bug in {func}",
			Blame: blame.Rule{Skip: skipSocketLock},
		},
		{
			Header: "INFO: trying to register non-static key", Sample: "INFO: trying to register non-static key.",
			Bug: "non-static-key", Title: "INFO: trying to register non-static key in {func}",
			Blame: blame.Rule{Skip: "*stack* *lock* *unlock* *lockdep*"},
		},
		{
			Header: "BUG: MAX_%w too low!", Sample: "BUG: MAX_LOCKDEP_CHAINS too low!",
			Bug: "limit", Title: "BUG: MAX_$1 too low!",
			Traits: assemble.Stackless,
		},
		{
			Header: "BUG: looking up invalid subclass: %d", Sample: "BUG: looking up invalid subclass: 8",
			Bug: "invalid-subclass", Title: "BUG: looking up invalid subclass: $1",
			Traits: assemble.Stackless,
		},
		{
			Header: "BUG: key %w %s", Sample: "BUG: key ffff888003b1a0c8 has not been registered!",
			Bug: "non-static-key", Title: "BUG: key $1 $2",
			Traits: assemble.Stackless, Then: []assemble.Step{stepWarning},
		},
	},
	Body: []BodyLine{
		{Pattern: "%d lock%s held by %s:%$", Sample: "2 locks held by kworker/0:1/12:", Read: holderIn(3)},
		{Pattern: "locks held by %s: %d", Sample: "locks held by sh/42: 1, last CPU#2:", Read: holderIn(1)},
		{Pattern: "no locks held by ", Sample: "no locks held by sh/42."},
		{Pattern: "but task is already holding lock:", Sample: "but task is already holding lock:", Read: readHolding},
		{Pattern: "and this task is already holding:", Sample: "and this task is already holding:", Read: readHolding},
		{Pattern: "-> #%d ", Sample: "-> #1 (&lo->lo_mutex){+.+.}-{3:3}:", Opens: splat.RoleLock},
		{Pattern: "... which became ", Sample: "... which became HARDIRQ-irq-safe at:", Opens: splat.RoleLock},
		{Pattern: "... acquired at:", Sample: "... acquired at:", Opens: splat.RoleLock},
		{
			Pattern: "{%w} state was registered at:", Sample: "{HARDIRQ-ON-W} state was registered at:",
			Opens: splat.RoleLock,
		},
		{Pattern: "IN-%w at:", Sample: "IN-SOFTIRQ-W at:", Opens: splat.RoleLock},
		{Pattern: "HARDIRQ-%w at:", Sample: "HARDIRQ-ON-W at:", Opens: splat.RoleLock},
		{Pattern: "SOFTIRQ-%w at:", Sample: "SOFTIRQ-ON-R at:", Opens: splat.RoleLock},
		{Pattern: "INITIAL %sUSE at:", Sample: "INITIAL READ USE at:", Opens: splat.RoleLock},
		{
			Pattern: "other info that might help", Sample: "other info that might help us debug this:",
			Read: closeStack,
		},
		{
			Pattern: "stack backtrace:", Sample: "stack backtrace:",
			Read: announceStack,
		},
		{Pattern: "*** DEADLOCK ***", Sample: "*** DEADLOCK ***"},
		{Pattern: "INFO: lockdep is turned off", Sample: "INFO: lockdep is turned off."},
		{Pattern: "turning off the locking correctness", Sample: "turning off the locking correctness validator."},
	},
	Placeholders: title.Placeholders{"level": headerLevel},
	Take:         takeLockdepLine,
}

// skipWorkqueue take the locks that stand for work items, on their users' behalf.
const skipWorkqueue = "process_one_work process_scheduled_works"

// skipRCUCheck are RCU itself, and the allocators, which check that they may sleep.
const skipRCUCheck = "*rcu* *srcu* *kmem* *kmemdup* *slab*"

// lockList says whose locks the next lines list.
type lockList struct {
	state splat.LockState
	task  splat.Task
}

// lockIntents follow "comm/pid" in the line that introduces a lock.
var lockIntents = [...]struct {
	text  string
	state splat.LockState
}{
	{" is trying to acquire", splat.LockAcquiring},
	{" is trying to lock:", splat.LockAcquiring},
	{" just changed the state of lock:", splat.LockAcquiring},
	{" takes:", splat.LockAcquiring},
	{" is trying to release lock", splat.LockReleasing},
	{" is freeing memory ", splat.LockHeld},
	{" is leaving the kernel with locks", splat.LockHeld},
}

// headerLevel is the header's first word, which syzbot keeps.
func headerLevel(r *splat.Report, _ *pattern.Fields) string {
	level, _, _ := strings.Cut(r.Header, ":")
	return level
}

func expectLocks(d *Draft, state splat.LockState, task splat.Task) {
	*assemble.State[lockList](d) = lockList{state: state, task: task}
	d.Expect(takeLock)
}

// holderIn returns a reader of the heading of a task's locks, whose nth field is the task.
func holderIn(n int) func(*Draft, *Line) {
	return func(d *Draft, l *Line) {
		d.Stacks.Close()
		expectLocks(d, splat.LockHeld, parseTask(l.Fields[n-1]))
	}
}

func readHolding(d *Draft, _ *Line) { expectLocks(d, splat.LockHeld, assemble.State[lockList](d).task) }

// takeLockdepLine reads the lines that start with no fixed words.
func takeLockdepLine(d *Draft, l *Line) bool {
	for _, intent := range lockIntents {
		who, rest, ok := bytes.Cut(l.Text, []byte(intent.text))
		if !ok {
			continue
		}
		who, _, _ = bytes.Cut(who, []byte(" [HC"))
		task := parseTask(who)
		expectLocks(d, intent.state, task)
		if !d.Report.Task.PID.Known {
			d.Report.Task = task
		}
		if intent.state == splat.LockReleasing && pattern.Match(" (%s) at:", rest, &l.Fields) {
			d.Report.Locks = append(d.Report.Locks, splat.Lock{Name: l.String(0), State: intent.state, Task: task})
			d.ExpectFrame(func(at splat.Frame) { d.Report.Locks[len(d.Report.Locks)-1].At = at })
		}
		return true
	}
	// "drivers/misc/ring.c:177 suspicious rcu_dereference_protected() usage!"
	if d.Report.Assertion == nil && pattern.Match("%w:%d %s!%$", l.Text, &l.Fields) {
		d.Report.Assertion = &splat.Place{File: l.String(0), Line: l.Int(1)}
		d.Report.Message = l.String(2)
		return true
	}
	return false
}

// usualLocks is enough room for most reports.
const usualLocks = 4

// takeLock reads " #0: ffff888003b1a0c8 (&mm->mmap_lock){++++}-{3:3}, at: f+0x1/0x2".
func takeLock(d *Draft, l *Line) bool {
	f := &l.Fields
	if !bytes.Contains(l.Text, []byte(", at: ")) || !pattern.Match("%s(%s){%s}", l.Text, f) {
		return false
	}
	list := assemble.State[lockList](d)
	lock := splat.Lock{Name: f.String(1), Usage: f.String(2), State: list.state, Task: list.task}
	lead := bytes.TrimSpace(f[0])
	if addr, ok := parseAddress(lead[bytes.LastIndexByte(lead, ' ')+1:]); ok {
		lock.Addr = splat.Some(addr)
	}
	if len(l.Mentions) > 0 {
		lock.At = l.Mentions[len(l.Mentions)-1].Frame
	}
	// A symbolizer repeats the line for each inlined call, and the real call comes last.
	locks := d.Report.Locks
	if last := len(locks) - 1; last >= 0 && locks[last].At.Inline && locks[last].Name == lock.Name {
		locks = locks[:last]
	}
	// The lock that the headline is about is listed again among those held.
	if !slices.Contains(locks[:min(len(locks), 2)], lock) {
		locks = append(slices.Grow(locks, max(usualLocks-len(locks), 0)), lock)
	}
	d.Report.Locks = locks
	return true
}
