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
// one of them on a lock. The holder of a lock and those who queue for it stop at about the same time, which
// two bugs hardly do. A task that joins in a later round needs better evidence, as do two different modules.
func gotStuckTogether(earlier, later *event) bool {
	a, b := earlier.site().module, later.site().module
	switch {
	case !earlier.incident.isInFirstRound(later), a != "" && b != "" && a != b:
		return false
	case earlier.inLock == later.inLock:
		return later.inLock
	}
	// One may hold what the other wants. Where the code has named that lock, it would have shown so.
	isNamed := slices.ContainsFunc(slices.Concat(earlier.wanted(), later.wanted()), func(l splat.Lock) bool {
		return l.Inferred
	})
	return !isNamed || earlier.subsystemOf(later.site()) != ""
}

// isInFirstRound reports whether the hung-task detector printed a report without a pause since the incident's first.
func (in *incident) isInFirstRound(e *event) bool {
	return in.roundEnd.tool == splat.ToolHungTask && e.tool == splat.ToolHungTask && within(moment, in.roundEnd, e)
}
