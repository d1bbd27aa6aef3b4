package incident

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/parser/splat"
)

// sameHang ties the reports of tasks that are stuck for one reason.
func sameHang(earlier, later *event) string {
	if !earlier.symptom.IsHang() || !later.symptom.IsHang() {
		return ""
	}
	if sameTask(earlier, later) && sharedSite(earlier, later) != "" {
		return "the same task, still stuck"
	}
	if why := sharedLock(earlier, later); why != "" {
		return why
	}
	if site := later.site().name; site != "" && site == earlier.site().name {
		return "it is stuck in " + site + " too"
	}
	if gotStuckTogether(earlier, later) {
		return "it got stuck on a lock at the same time"
	}
	return ""
}

// sharedLock returns how two stuck tasks meet at a lock, or "".
func sharedLock(earlier, later *event) string {
	for _, wanted := range later.wanted() {
		if earlier.has(wanted) {
			return "it waits for " + cmp.Or(wanted.Name, "a lock") + ", which a stuck task holds"
		}
		if slices.ContainsFunc(earlier.wanted(), wanted.SameAs) {
			return "it waits for " + wanted.Name + " too"
		}
	}
	for _, wanted := range earlier.wanted() {
		if later.has(wanted) {
			return "it holds " + cmp.Or(wanted.Name, "a lock") + ", which a stuck task waits for"
		}
	}
	return ""
}

// wanted returns the locks that a report's tasks wait for. A dump can have thousands, mostly alike.
func (e *event) wanted() []splat.Lock {
	const maxWanted = 8
	var wanted []splat.Lock
	for _, lock := range e.locks {
		if lock.State == splat.LockAcquiring && len(wanted) < maxWanted && !slices.ContainsFunc(wanted, lock.SameAs) {
			wanted = append(wanted, lock)
		}
	}
	return wanted
}

// has reports whether the report's own task holds a lock that another wants.
func (e *event) has(wanted splat.Lock) bool {
	if wanted.Owner.PID.Known {
		return wanted.Owner.PID == e.pid
	}
	return slices.ContainsFunc(e.locks, func(held splat.Lock) bool {
		isOwn := held.Task.PID == e.pid || !e.pid.Known
		return held.State == splat.LockHeld && isOwn && held.SameAs(wanted)
	})
}

// gotStuckTogether reports whether the hung-task detector first found two tasks in one round, and at least
// one of them on a lock. The holder of a lock and those who queue for it stop within the same moment, which
// two bugs hardly do. A task that joins in a later round needs better evidence, as do two different modules.
func gotStuckTogether(earlier, later *event) bool {
	first := earlier.incident.first
	if first.tool != splat.ToolHungTask || later.tool != splat.ToolHungTask || !within(moment, first, later) {
		return false
	}
	a, b := earlier.site().module, later.site().module
	if a != "" && b != "" && a != b {
		return false
	}
	isRelated := earlier.subsystemOf(later.site()) != ""
	return (earlier.inLock && later.inLock) || ((earlier.inLock || later.inLock) && isRelated)
}
