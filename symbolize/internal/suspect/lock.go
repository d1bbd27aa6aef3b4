package suspect

import (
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
		isHarmless := !q.bug.LeaksLock() && linux.MaySleepUnder(lock.Name)
		if lock.State != parser.LockHeld || !q.isOfTask(lock) || isHarmless {
			continue
		}
		if taker := q.takerOf(i); q.isRunning(taker) && !q.bug.LeaksLock() {
			q.blame(taker, likely*share, "holds %s around a call that may sleep", lock.Name)
		} else {
			q.blameLeaker(i, share)
			isLeak = isLeak || share == 1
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

// isRunning reports whether a function is on the crash stack.
func (q *inquiry) isRunning(f parser.Frame) bool {
	isSame := func(other parser.Frame) bool { return nameAt(other) == nameAt(f) }
	return slices.ContainsFunc(q.Stacks[parser.RoleCrash], isSame)
}

// blameLeaker blames the function that took one of the report's locks, and has returned. One that never
// releases the lock is meant to return with it, as a seq_file's start is. Its counterpart is then to blame.
func (q *inquiry) blameLeaker(index int, share float64) {
	lock, taker := q.report.Locks[index], q.takerOf(index)
	releases := func(u member.Use) bool { return u.Operation == linux.Unlock && worksOn(u, lock) }
	isOwnRelease := func(u member.Use) bool { return releases(u) && nameAt(u.By) == nameAt(taker) }
	// Only the code around the last lock is searched.
	hasCounterpart := index == len(q.report.Locks)-1 &&
		slices.ContainsFunc(q.nearby(), releases) && !slices.ContainsFunc(q.nearby(), isOwnRelease)
	if hasCounterpart {
		q.blameLockers(shown*share, lock, linux.Unlock)
	}
	if hasCounterpart || linux.IsLockWrapper(taker.Func) {
		share /= 3
	}
	q.blame(taker, shown*share, "took %s, and returned with it still held", lock.Name)
	q.blameCallers(ownOnly(q.Locks[index]), possible*share, "took "+lock.Name)
}

// blameLockers blames those that take a lock, or those that release it. One of them left it locked.
func (q *inquiry) blameLockers(w weight, lock parser.Lock, operation linux.Operation) {
	q.spread(w, func(u member.Use) string {
		if u.Operation != operation || !worksOn(u, lock) {
			return ""
		}
		return verbs[operation] + " " + lock.Name + ", which was left locked"
	})
}

func worksOn(u member.Use, lock parser.Lock) bool {
	return slices.ContainsFunc(u.Members, func(m member.Member) bool {
		if lock.Member != "" {
			return m.String() == lock.Member
		}
		return m.Name == linux.LockMember(lock.Name)
	})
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
	const decay = 0.5
	held := possible
	for i, lock := range slices.Backward(q.report.Locks) {
		switch {
		case lock.State == parser.LockAcquiring:
			q.blame(q.takerOf(i), likely, "takes %s against lockdep's rules", lock.Name)
		case lock.State == parser.LockReleasing:
			q.blame(q.takerOf(i), shown, "releases %s, which it does not hold", lock.Name)
		case !q.isOfTask(lock):
		case q.isWanted(lock) && !q.isRunning(q.takerOf(i)):
			q.blame(q.takerOf(i), shown, "took %s, and returned with it still held", lock.Name)
		default:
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

// isWanted reports whether the task asks for a lock of the same class as one that it holds.
func (q *inquiry) isWanted(held parser.Lock) bool {
	return slices.ContainsFunc(q.report.Locks, func(l parser.Lock) bool {
		return l.State == parser.LockAcquiring && l.Name == held.Name
	})
}

// brokenLock is for a lock that fails its own checks: it was never initialized, or its memory was freed.
func (q *inquiry) brokenLock() {
	q.blameDoers(shown, q.Hit, linux.Init)
	q.blameDoers(possible, whole(q.Hit), linux.Alloc)
	q.blameCounters(possible/2, whole(q.Hit))
	q.blameKeepers()
	q.blameStack(parser.RoleCrash, possible/2, remote/2, "used a lock that is not initialized, or was freed")
}

// hang is for a task that waits for ever, where nothing shows who holds it up.
// A lock that no task holds was left locked by one of the functions that take it.
func (q *inquiry) hang() {
	if leaks := q.code.Leaks(q.report); leaks != nil {
		for _, at := range leaks {
			q.blame(at, likely/weight(len(leaks)), "takes the lock that is waited for, and may return without releasing it")
		}
		return
	}
	if !q.blameLockUsers() {
		onlyWaits := func(f parser.Frame) bool { return funcAt(f).Waits() }
		frames := slices.DeleteFunc(q.own(parser.RoleCrash), onlyWaits)
		q.blame(firstOwn(frames), possible/2, "waits for something that does not come")
	}
}

// blameLockUsers blames those that take the lock which the crash stack waits for, and reports whether there are any.
func (q *inquiry) blameLockUsers() bool {
	before := len(q.clues)
	isWanted := func(l parser.Lock) bool { return l.State == parser.LockAcquiring && l.Name != "" && q.isOfTask(l) }
	if i := slices.IndexFunc(q.report.Locks, isWanted); i >= 0 {
		q.blameLockers(shown, q.report.Locks[i], linux.Lock)
	} else if q.Operation == linux.Lock {
		q.blameDoers(shown, q.Hit, linux.Lock)
	}
	return len(q.clues) > before
}

// stall is for a CPU that is stuck in a loop. The title names the operation that was under way.
func (q *inquiry) stall() {
	q.blameLockUsers()
	frames := linux.BelowTimer(q.Stacks[parser.RoleCrash], func(f *parser.Frame) string { return f.Func })
	frames = ownOnly(frames)
	q.blame(firstOwn(frames), possible, "was running when the stall was noticed")
	isBlamed := func(f parser.Frame) bool { return linux.CanonicalName(f.Func) == q.report.Func }
	if i := slices.IndexFunc(frames, isBlamed); i >= 0 {
		q.blame(frames[i], possible, "has not returned for too long")
	}
}
