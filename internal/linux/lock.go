package linux

import (
	"strings"
	"sync"
)

// LockAction is what a locking primitive does with the lock that is its first argument.
type LockAction uint8

// The actions of locking primitives.
const (
	// TakeExclusive and TakeShared sleep until they have the lock.
	TakeExclusive LockAction = iota
	TakeShared
	// Release gives up a lock that was taken in either way.
	Release
	// Await may wait for the lock, but the code does not show when it is held: a spinlock's
	// release is mostly inlined, and a wound-wait mutex may be refused.
	Await
)

// LockCall describes a locking primitive.
type LockCall struct {
	Action LockAction
	// Type is that of the lock, such as "struct mutex".
	Type string
}

// SocketLock is the type of a socket's lock. Its primitives are given the socket around it.
const SocketLock = "socket_lock_t"

// RawSpinlock is the type inside every spinlock.
const RawSpinlock = "struct raw_spinlock"

// lockCalls leaves out the trylocks, which never wait, and whose success only the data tells.
var lockCalls = [...]struct {
	LockCall
	names Patterns
}{
	{LockCall{TakeExclusive, "struct mutex"}, `
		^mutex_lock ^mutex_lock_nested ^mutex_lock_io* ^mutex_lock_interruptible* ^mutex_lock_killable*
		^_mutex_lock_nest_lock ^_mutex_lock_killable`},
	{LockCall{Release, "struct mutex"}, "^mutex_unlock"},
	{LockCall{TakeExclusive, "struct rw_semaphore"}, `
		^down_write ^down_write_nested ^down_write_killable* ^_down_write_nest_lock`},
	{LockCall{TakeShared, "struct rw_semaphore"}, `
		^down_read ^down_read_nested ^down_read_killable* ^down_read_interruptible`},
	{LockCall{Release, "struct rw_semaphore"}, "^up_write ^up_read"},
	{LockCall{TakeExclusive, "struct semaphore"}, "^down ^down_interruptible ^down_killable"},
	{LockCall{Release, "struct semaphore"}, "^up"},
	{LockCall{TakeExclusive, "struct rt_mutex"}, "^rt_mutex_lock* ^_rt_mutex_lock_nest_lock"},
	{LockCall{Release, "struct rt_mutex"}, "^rt_mutex_unlock"},
	{LockCall{TakeExclusive, "struct percpu_rw_semaphore"}, "^percpu_down_write"},
	{LockCall{Release, "struct percpu_rw_semaphore"}, "^percpu_up_write"},
	{LockCall{Await, "struct percpu_rw_semaphore"}, "percpu_down_read"},
	{LockCall{TakeExclusive, SocketLock}, "^lock_sock_nested"},
	{LockCall{Release, SocketLock}, "^release_sock"},
	{LockCall{Await, SocketLock}, "lock_sock_fast"},
	{LockCall{Await, "struct ww_mutex"}, "^ww_mutex_lock*"},
	{LockCall{Await, RawSpinlock}, "^_raw_spin_lock*"},
	{LockCall{Await, "rwlock_t"}, "^_raw_read_lock* ^_raw_write_lock*"},
}

var lockCallIndex = sync.OnceValue(func() patternIndex {
	lists := make([]Patterns, len(lockCalls))
	for i := range lockCalls {
		lists[i] = lockCalls[i].names
	}
	return newPatternIndex(lists...)
})

// LockCallOf describes a function if it is one of the locking primitives that other code calls.
func LockCallOf(symbol string) (LockCall, bool) {
	i := lockCallIndex().find(CanonicalName(symbol), true)
	if i < 0 {
		return LockCall{}, false
	}
	return lockCalls[i].LockCall, true
}

// MayBeInterrupted reports whether a locking primitive gives up on a signal.
func MayBeInterrupted(symbol string) bool {
	return Patterns("*interruptible* *killable*").Match(CanonicalName(symbol))
}

// unlockers are named for what they do, but for the function that rtnl_unlock is inlined to.
const unlockers Patterns = "*unlock* netdev_run_todo"

// IsUnlocker reports whether a function is known by its name to release a lock.
func IsUnlocker(symbol string) bool { return unlockers.Match(CanonicalName(symbol)) }

// LockWait says how a task waits for a lock.
type LockWait uint8

// The ways to wait for a lock.
const (
	NoLockWait LockWait = iota
	SleepsOnLock
	SpinsOnLock
)

const (
	// sleepPaths call the scheduler when a lock is taken.
	sleepPaths Patterns = `
		mutex_lock* ww_mutex_lock* rt_mutex_lock* rt_mutex_slowlock* rt_mutex_schedule rwsem_down_* call_rwsem_down_*
		rwbase_* down_read* down_write* down down_common down_interruptible down_killable lock_sock lock_sock_nested
		percpu_rwsem_wait ldsem_down_*`
	// spinPaths are where a CPU is found while a spinlock is taken.
	spinPaths Patterns = `
		*queued_spin_lock_slowpath queued_read_lock_slowpath queued_write_lock_slowpath do_raw_spin_lock
		raw_spin_lock* raw_read_lock* raw_write_lock*`
	// spinHelpers are called from those.
	spinHelpers Patterns = "kvm_wait pv_wait* pv_native_safe_halt native_safe_halt"
	// preemptions switch out a task that could have gone on.
	preemptions Patterns = "preempt_schedule* cond_resched"
)

// LockWaitOf tells from a stack's functions, innermost first, whether its task waits for a lock.
func LockWaitOf(symbols []string) LockWait {
	isAsleep := false
	for _, symbol := range symbols {
		switch name := CanonicalName(symbol); {
		case preemptions.Match(name):
			return NoLockWait
		case IsScheduler(name):
			isAsleep = true
		case isAsleep && sleepPaths.Match(name):
			return SleepsOnLock
		case spinPaths.Match(name):
			return SpinsOnLock
		case !spinHelpers.Match(name) && Func{Name: name}.Class() != Reporting:
			return NoLockWait
		}
	}
	return NoLockWait
}

// LockMember returns the member or variable that a lock's name ends in. It takes lockdep's
// classes ("&type->s_umount_key#40/1" gives "s_umount") and members ("struct inode.i_rwsem").
func LockMember(name string) string {
	if strings.HasPrefix(name, "sk_lock-") || strings.HasPrefix(name, "k-sk_lock-") {
		return "sk_lock" // lockdep has a class for each address family
	}
	// Lockdep numbers the classes that have one name, and the levels of nesting.
	if end := strings.IndexAny(name, "#/"); end >= 0 {
		name = name[:end]
	}
	name = strings.TrimRight(name, ")")
	name = name[strings.LastIndexAny(name, ".>&( ")+1:]
	name, _, _ = strings.Cut(name, "[")
	// The VFS gives each file system's locks a class of their own, which goes by its key.
	switch name {
	case "i_mutex_key", "i_mutex_dir_key":
		return "i_rwsem"
	case "s_umount_key", "i_lock_key", "invalidate_lock_key":
		return strings.TrimSuffix(name, "_key")
	}
	return name
}

// IsCommonLockName reports whether so many structs call their lock this that the name identifies none.
func IsCommonLockName(member string) bool {
	switch strings.TrimLeft(member, "_") {
	case "lock", "locks", "mutex", "mtx", "mu", "sem", "rwsem", "rwlock", "rlock", "spinlock", "slock", "base":
		return true
	}
	return false
}

// IsNeverShared reports whether lockdep's record of a class, such as "+.+.", shows only exclusive use.
// Every second character is about readers.
func IsNeverShared(usage string) bool {
	isUsed := false
	for i, c := range []byte(usage) {
		if c != '.' && i%2 == 1 {
			return false
		}
		isUsed = isUsed || c != '.'
	}
	return isUsed
}

// LeaksLock reports whether a task was found to hold locks where it should have given up all of them.
func (b Bug) LeaksLock() bool {
	return b == "lock-held-on-return" || b == "locks-still-held" || b == WorkqueueLeak
}
