package dedup

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// The code in this file identifies leaked locks and hangs by their locks. Their stacks show only victims.

// returnsLocked are the names of functions that are meant to return with a lock held.
const returnsLocked linux.Patterns = "*lock* *trylock* *locked* *start* *begin* *enter* *acquire* *disable*"

func (r *factReader) readLocks() {
	held, wanted := r.ownLock(parser.LockHeld), r.ownLock(parser.LockAcquiring)
	switch {
	case r.Symptom.IsHang():
		if wanted != nil {
			r.Lock = wanted.Key()
		}
		r.Deadlock = deadlockOf(r.report)
	case held == nil:
	case r.Symptom.IsAboutContext():
		r.readLeak(held)
	case r.report.Tool == parser.ToolLockdep && wanted != nil:
		r.Deadlock = lockList(held.Key(), wanted.Key())
		if held.Name == wanted.Name {
			r.readLeak(held)
		}
	}
}

// ownLock returns the last lock that the report lists in a state for its own task, or nil.
func (r *factReader) ownLock(state parser.LockState) *parser.Lock {
	for i, lock := range slices.Backward(r.report.Locks) {
		isOwn := !lock.Task.PID.Known || !r.report.Task.PID.Known || lock.Task.PID == r.report.Task.PID
		if lock.State == state && isOwn && (r.symbolized || !lock.Inferred) {
			return &r.report.Locks[i]
		}
	}
	return nil
}

// readLeak notes a held lock as leaked if the function that took it has returned without meaning to keep it.
func (r *factReader) readLeak(lock *parser.Lock) {
	taker := parser.CanonicalName(lock.At.Func)
	finished := r.Symptom == linux.LeakedLock || linux.EndsContext(r.report.Func)
	onStack := slices.ContainsFunc(r.stack, func(c call) bool { return c.printed == taker || c.name == taker })
	returned := len(r.stack) > 0 && !onStack && !returnsLocked.Match(taker)
	if taker != "" && (finished || returned) {
		r.Lock = lock.Key()
		r.Leak = cmp.Or(linux.LockMember(lock.Name), lock.Name) + ", taken in " + sourceName(taker)
	}
}

// deadlockOf names the locks of the first cycle in the reports of one hang, or returns "".
func deadlockOf(reports ...*parser.Report) string {
	hang := parser.FindHang(reports...)
	if len(hang.Deadlocks) == 0 {
		return ""
	}
	var keys []string
	for _, wait := range hang.Deadlocks[0] {
		keys = append(keys, wait.Lock.Key())
	}
	return lockList(keys...)
}

// lockList names a set of locks, or returns "" if one of them has no name.
func lockList(keys ...string) string {
	if slices.Contains(keys, "") {
		return ""
	}
	slices.Sort(keys)
	return strings.Join(slices.Compact(keys), " and ")
}

// conflictingLocks names the lock that a task wanted and the one that it held.
func conflictingLocks(locks []parser.Lock) string {
	wanted := slices.IndexFunc(locks, func(lock parser.Lock) bool { return lock.State == parser.LockAcquiring })
	held := slices.IndexFunc(locks, func(lock parser.Lock) bool { return lock.State == parser.LockHeld })
	if wanted < 0 || held < 0 {
		return ""
	}
	// The "#2" that tells classes of one name apart follows the order of first use.
	a, _, _ := strings.Cut(locks[wanted].Name, "#")
	b, _, _ := strings.Cut(locks[held].Name, "#")
	return min(a, b) + " and " + max(a, b)
}

// waiter returns the function that chose to wait, if a hung task's title names only the way of waiting, or nothing.
func (r *factReader) waiter() string {
	if r.report.Func != "" && !linux.OnlyWaits(r.report.Func) {
		return ""
	}
	for _, c := range r.stack.ordinary() {
		if c.name == c.printed && !linux.OnlyWaits(c.name) {
			return c.name
		}
	}
	return ""
}

// sameLeak goes by any report of an incident, since the first may not show that the lock was leaked.
func sameLeak(s *facts) string {
	isAboutLocks := s.Symptom.IsAboutContext() || s.Symptom.IsHang() || s.Leak != ""
	if leak := cmp.Or(s.Leak, s.Later.Leak); leak != "" && isAboutLocks {
		return "each leaves held " + leak
	}
	return ""
}

// sameDeadlock ignores which task was reported first, since that one mostly just queues.
func sameDeadlock(s *facts) string {
	if cycle := s.cycle(); cycle != "" {
		return "tasks deadlock on " + cycle
	}
	return ""
}

// joinHangs places a hang with the leak of the lock that it waits for, or with lockdep's warning of its cycle.
func (f *forest) joinHangs() {
	leaks, warnings := index[string]{}, index[string]{}
	for g, s := range f.undamaged() {
		if s.Leak != "" && s.Lock != "" && !linux.IsSharedLock(s.Lock) {
			leaks.add(s.Lock, g)
		}
		if s.Deadlock != "" && !s.Symptom.IsHang() {
			warnings.add(s.Deadlock, g)
		}
	}
	f.attach(ruleHang, func(s *facts) candidates {
		switch cycle := s.cycle(); {
		case cycle != "":
			// A task that takes its leaked lock again is a cycle by itself.
			return cmp.Or(warnings[cycle], leaks[cycle])
		case s.Symptom.IsHang():
			return leaks[s.Lock]
		}
		return candidates{}
	})
}

// cycle returns the locks on which the tasks of a hang wait for each other, or "" if that tells nothing.
func (s *facts) cycle() string {
	locks := cmp.Or(s.Deadlock, s.Later.Deadlock)
	if !s.Symptom.IsHang() || (!strings.Contains(locks, " ") && linux.IsSharedLock(locks)) {
		return ""
	}
	return locks
}
