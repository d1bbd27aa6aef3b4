package locks

import (
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// maxLocks is as many locks as lockdep lets a task hold.
const maxLocks = 48

// lock is a lock that some code uses.
type lock struct {
	address
	linux.LockCall
	// calls holds the call of the primitive, and then the calls that led to it.
	calls []member.Point
	// isCertain is set if every way through the code has taken the lock.
	isCertain bool
	// mayFail is set if a signal can end the wait for it.
	mayFail bool
}

// inCaller returns a callee's lock in the terms of the call.
func (l lock) inCaller(c *call) lock {
	l.address, l.calls = l.address.inCaller(c), append(slices.Clip(l.calls), c.at)
	return l
}

// state is what a function has done to locks since it was called. It is never changed in place.
type state struct {
	// held is in the order of taking.
	held []lock
	// released holds the locks of its callers that it may have released.
	released []lock
}

func index(locks []lock, l lock) int {
	return slices.IndexFunc(locks, func(other lock) bool { return other.equal(l.address) })
}

func without(locks []lock, i int) []lock {
	if i < 0 {
		return locks
	}
	return slices.Concat(locks[:i], locks[i+1:])
}

func with(locks []lock, l lock) []lock {
	if len(locks) >= maxLocks || index(locks, l) >= 0 {
		return locks
	}
	return append(slices.Clip(locks), l)
}

func (s state) take(l lock) state {
	// To take back a caller's lock restores it.
	if i := index(s.released, l); i >= 0 {
		return state{s.held, without(s.released, i)}
	}
	i := index(s.held, l)
	if i >= 0 && (s.held[i].isCertain || !l.isCertain) {
		return s
	}
	return state{with(without(s.held, i), l), s.released}
}

// release errs towards releasing, since a lock that is wrongly held would blame a task.
func (s state) release(l lock) state {
	// The code may get to one lock in two ways, so the same member of any object will do.
	isSameMember := func(held lock) bool { return held.offset() == l.offset() && (!held.isGlobal() || !l.isGlobal()) }
	// A lock whose address was merged from several ways, or computed, may be any.
	isUnknown := func(held lock) bool { return held.isComputed() || l.isComputed() }
	isSame := func(held lock) bool { return held.equal(l.address) }
	for _, matches := range [...]func(lock) bool{isSame, isSameMember, isUnknown} {
		for i, held := range slices.Backward(s.held) {
			if held.Type == l.Type && matches(held) {
				return state{without(s.held, i), s.released}
			}
		}
	}
	return state{s.held, with(s.released, l)}
}

// after returns the state once the callee of a call has done what it did.
func (s state) after(c *call, callee state) state {
	for _, l := range callee.released {
		s = s.release(l.inCaller(c))
	}
	for _, l := range callee.held {
		// A lock that a callee only may hold is mostly taken and released under one condition.
		if l.isCertain {
			s = s.take(l.inCaller(c))
		}
	}
	return s
}

// merge returns the state where two ways meet, and whether that differs from s.
func (s state) merge(other state) (merged state, changed bool) {
	merged = state{slices.Clone(s.held), s.released}
	for i, l := range s.held {
		at := index(other.held, l)
		if l.isCertain && (at < 0 || !other.held[at].isCertain) {
			merged.held[i].isCertain, changed = false, true
		}
	}
	for _, l := range other.held {
		l.isCertain = false
		merged.held = with(merged.held, l)
	}
	for _, l := range other.released {
		merged.released = with(merged.released, l)
	}
	return merged, changed || len(merged.held) > len(s.held) || len(merged.released) > len(s.released)
}
