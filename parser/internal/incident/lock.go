package incident

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/splat"
)

// The rules in this file follow a lock that was never released, by mistake or because its holder died.

// sameLock ties the complaints about one lock that is held where it must not be.
func sameLock(earlier, later *event) string {
	if !earlier.symptom.IsAboutContext() || (!later.symptom.IsAboutContext() && later.tool != splat.ToolLockdep) {
		return ""
	}
	a, b := earlier.lastHeld(), later.lastHeld()
	if a == nil || b == nil {
		return ""
	}
	// Two functions may each sleep under a lock that is rightly held.
	isLeak := earlier.incident.leaksLock || later.showsLeak()
	stillHeld := sameTask(earlier, later) && within(moment, earlier, later)
	if a.Name == b.Name && a.At.Func == b.At.Func && (isLeak || stillHeld) {
		return "the same lock, " + a.Name + ", taken in " + linux.CanonicalName(a.At.Func)
	}
	return ""
}

// lastHeld returns the lock that the task took last, or nil if the report lists none.
func (e *event) lastHeld() *splat.Lock {
	for i, lock := range slices.Backward(e.locks) {
		if lock.State == splat.LockHeld && (!lock.Task.PID.Known || lock.Task.PID == e.pid) {
			return &e.locks[i]
		}
	}
	return nil
}

// stillAtomic ties to a complaint about a lock the later ones that cannot name theirs,
// because lockdep turns itself off after its first finding.
func stillAtomic(earlier, later *event) string {
	if !later.symptom.IsAboutContext() {
		return ""
	}
	bothNameLocks := earlier.lastHeld() != nil && later.lastHeld() != nil
	switch {
	case !earlier.symptom.IsAboutContext():
		return ""
	case sameTask(earlier, later) && within(moment, earlier, later) && (!bothNameLocks || later.holdsLastOf(earlier)):
		return "the same task, still in atomic context"
	case len(later.locks) > 0:
		return ""
	case earlier.incident.leaksLock && (later.showsLeak() || within(soon, earlier, later)):
		return "a lock was being leaked, and this report names no other"
	}
	return ""
}

// wrongContext ties to a complaint about a lock the checks that its task then fails in the locking
// code or the scheduler: a spinlock that is taken again, interrupts that are still off.
func wrongContext(earlier, later *event) string {
	if !earlier.symptom.IsAboutContext() || !sameTask(earlier, later) || !within(moment, earlier, later) {
		return ""
	}
	if later.finding.ChecksContext() {
		return "the same task, still with its lock"
	}
	return ""
}

// holdsLastOf reports whether the task still holds the lock that it had taken last at an earlier report.
func (e *event) holdsLastOf(earlier *event) bool {
	last := earlier.lastHeld()
	return slices.ContainsFunc(e.locks, func(lock splat.Lock) bool {
		return lock.Name == last.Name && lock.At.Func == last.At.Func
	})
}

// behindLostLock ties to a death or a leak the tasks that then wait for the lock. Time is
// no evidence here: the lock stays held for good.
func behindLostLock(earlier, later *event) string {
	// A task such as kswapd lives on after the warning, and may get stuck anywhere else.
	isForetold := earlier.finding.Bug == linux.Deadlock && later.symptom.IsHang() && sameTask(earlier, later)
	if isForetold && (sharedSite(earlier, later) != "" || earlier.subsystemOf(later.site()) != "") {
		return "the task ran into the deadlock that lockdep had warned of"
	}
	if !earlier.fatal && !earlier.showsLeak() {
		return ""
	}
	// A task that spins on a mutex looks at its owner, which has been freed.
	if earlier.fatal && later.inLock && later.object.cache == "task_struct" {
		return "it found that the owner of its lock was dead"
	}
	if !later.symptom.IsHang() {
		return ""
	}
	if sameTask(earlier, later) {
		return "the same task, which is now stuck"
	}
	if name := earlier.holdsLockWantedBy(later); name != "" {
		return "it waits for " + name + ", which was never released"
	}
	if name := earlier.ranCodeOf(later); name != "" {
		return "it waits in " + name + ", where a task died or left a lock held"
	}
	return ""
}

// holdsLockWantedBy returns the name of a lock that a task held and another waits for, or "".
func (e *event) holdsLockWantedBy(waiter *event) string {
	for _, wanted := range waiter.locks {
		// lockdep lists the lock that a task waits for among those that it holds.
		isWanted := wanted.State == splat.LockAcquiring || (wanted.Task.PID == waiter.pid && !wanted.Inferred)
		isHeld := slices.ContainsFunc(e.locks, func(held splat.Lock) bool {
			return held.State == splat.LockHeld && held.SameAs(wanted)
		})
		if isWanted && isHeld && wanted.Name != "rcu_read_lock" {
			return wanted.Name
		}
	}
	return ""
}

// ranCodeOf returns the function or the subsystem in which a task waits, if
// this event's task was in it too, or took its last lock there.
func (e *event) ranCodeOf(waiter *event) string {
	site := waiter.site()
	if waiter.symptom == linux.Stalled && !waiter.inLock {
		return ""
	}
	if lock := e.lastHeld(); lock != nil && !e.fatal {
		return subsystem(call{linux.CanonicalName(lock.At.Func), lock.At.Module, lock.At.File}, site)
	}
	if e.isIn(site.name) {
		return site.name
	}
	return e.subsystemOf(site)
}
