package suspect

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// heldLock is for a lock that is held where it may not be: on the way to user space, or in a sleep.
// The lock that was taken last is the likeliest, the more so if the function that took it has returned.
func (q *inquiry) heldLock() {
	const decay = 0.3
	frames, share := q.own(parser.RoleCrash), 1.0
	isLeak := q.bug.LeaksLock()
	for i, lock := range slices.Backward(q.report.Locks) {
		if lock.State != parser.LockHeld || !q.isOfTask(lock) {
			continue
		}
		taker := q.takerOf(i)
		isRunning := slices.ContainsFunc(frames, func(f parser.Frame) bool { return nameAt(f) == nameAt(taker) })
		if isRunning && !q.bug.LeaksLock() {
			q.blame(taker, likely*share, "holds %s around a call that may sleep", lock.Name)
		} else {
			q.blame(taker, shown*share, "took %s, and returned with it still held", lock.Name)
			isLeak = isLeak || share == 1
		}
		q.blameCallers(ownOnly(q.Locks[i]), possible*share, "took "+lock.Name)
		for _, callee := range q.Unlockers[i] {
			q.blame(callee, possible*share/weight(len(q.Unlockers[i])), "releases %s for %s", lock.Name, nameAt(taker))
		}
		share *= decay
	}
	switch {
	case q.bug.LeaksLock():
	case isLeak:
		q.blame(firstOwn(frames), remote, "may sleep, and ran in atomic context")
	default:
		q.blameStack(parser.RoleCrash, possible, possible/2, "may sleep, and ran in atomic context")
	}
}

// isOfTask reports whether a lock is the reporting task's, as far as the report tells.
func (q *inquiry) isOfTask(lock parser.Lock) bool {
	own, holder := q.report.Task.PID, lock.Task.PID
	return !own.Known || !holder.Known || own == holder
}

// takerOf returns the place that took one of the report's locks.
func (q *inquiry) takerOf(index int) parser.Frame { return firstOwn(q.Locks[index]) }

func ownOnly(frames []parser.Frame) []parser.Frame {
	return slices.DeleteFunc(slices.Clone(frames), func(f parser.Frame) bool { return !member.IsOwnCode(f) })
}

// misusedLock is for lockdep's other findings, which name the places that took the locks.
func (q *inquiry) misusedLock() {
	if q.says("Illegal context switch") {
		q.heldLock()
		return
	}
	const decay = 0.5
	held := possible
	for i, lock := range slices.Backward(q.report.Locks) {
		switch {
		case lock.State == parser.LockAcquiring:
			q.blame(q.takerOf(i), likely, "takes %s against lockdep's rules", lock.Name)
		case lock.State == parser.LockReleasing:
			q.blame(q.takerOf(i), shown, "releases %s, which it does not hold", lock.Name)
		case q.isOfTask(lock):
			q.blame(q.takerOf(i), held, "took %s, which is held at that point", lock.Name)
			held *= decay
		}
	}
	q.blameStack(parser.RoleCrash, possible+remote, remote, "broke a rule of locking")
	for _, stack := range q.report.Stacks {
		if stack.Role == parser.RoleLock {
			q.blame(firstOwn(stack.Frames), possible/2, "took one of the locks in the other order or context")
		}
	}
}

// brokenLock is for a lock that fails its own checks: it was never initialized, or its memory was freed.
func (q *inquiry) brokenLock() {
	q.blameDoers(shown, q.Hit, linux.Init)
	q.blameDoers(possible, whole(q.Hit), linux.Alloc)
	q.blameCounters(possible/2, whole(q.Hit))
	q.blameStack(parser.RoleCrash, possible/2, remote/2, "used a lock that is not initialized, or was freed")
}

// hang is for a task that waits for ever, where nothing shows who holds it up.
// A lock that no task holds was left locked by one of the functions that take it.
func (q *inquiry) hang() {
	if q.Operation == linux.Lock && q.Hit.Members != nil {
		q.spread(shown, func(u member.Use) string {
			if name := concerned(u, q.Hit); name != "" && u.Operation == linux.Unlock {
				return "releases " + name + ", which was left locked"
			}
			return ""
		})
		return
	}
	q.blameStack(parser.RoleCrash, possible/2, remote/2, "waits for something that does not come")
}

// stall is for a CPU that is stuck in a loop. The title names the operation that was under way.
func (q *inquiry) stall() {
	name := cmp.Or(q.report.Func, "?")
	frames := linux.BelowTimer(q.Stacks[parser.RoleCrash], func(f *parser.Frame) string { return f.Func })
	frames = ownOnly(frames)
	q.blame(firstOwn(frames), possible, "was running when the stall was noticed")
	if i := slices.IndexFunc(frames, func(f parser.Frame) bool { return linux.CanonicalName(f.Func) == name }); i >= 0 {
		q.blame(frames[i], possible, "has not returned for too long")
	}
}
