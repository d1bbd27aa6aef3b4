package linux

import (
	"path"
	"strings"
)

// Symptom is what went wrong, whichever check saw it. A kernel with a sanitizer
// and one without report the same symptom in different words.
type Symptom uint8

// The symptoms.
const (
	OtherSymptom Symptom = iota
	// FreedObject is a use after free, or a second free, that a sanitizer saw.
	FreedObject
	// BadCount is a reference count that was raised from zero, or dropped below it.
	BadCount
	// BadList is a list whose neighbours do not point at each other.
	BadList
	// BadHeap is the slab allocator's finding that its own state is damaged, as after a second free.
	BadHeap
	// BadObject is a lock, a timer or a work item that was not set up, or was freed while in use.
	BadObject
	// Overflow is an access next to an object.
	Overflow
	// NullPointer and WildPointer are accesses to memory that is not there.
	NullPointer
	WildPointer
	// SleepInAtomic is code that may sleep, run under a spinlock, in an RCU read section or in an interrupt.
	SleepInAtomic
	// LeakedLock is a lock that is still held when its system call, work item or task has ended.
	LeakedLock
	// Blocked is a task that sleeps for too long, and Stalled a CPU that is busy for too long.
	Blocked
	Stalled
)

var symptomOfBug = map[Bug]Symptom{
	DoubleFree: FreedObject, InvalidFree: FreedObject, Refcount: BadCount, ListCorruption: BadList,
	SlabCorruption: BadHeap, MemoryCorruption: Overflow,
	"debug-object": BadObject, "non-static-key": BadObject, "held-lock-freed": BadObject,
	"spinlock bad magic": BadObject, "rwlock bad magic": BadObject,

	NullDeref: NullPointer, WildAccess: WildPointer, UserAccess: WildPointer, PageFault: WildPointer,

	"sleep-in-atomic": SleepInAtomic, "schedule-in-atomic": SleepInAtomic, "invalid-wait-context": SleepInAtomic,
	"lock-held-on-return": LeakedLock, "locks-still-held": LeakedLock, WorkqueueLeak: LeakedLock,

	"blocked": Blocked, "unkillable": Blocked, TaskDump: Blocked,
	"stall": Stalled, "soft-lockup": Stalled, "hard-lockup": Stalled, "workqueue-lockup": Stalled,
}

// Finding is what a report says about the check that failed.
type Finding struct {
	Bug Bug
	// File holds the assertion, and Message is its text. Either may be empty.
	File, Message string
	// Addr is the address that was accessed, if HasAddr is set.
	Addr    uint64
	HasAddr bool
}

// NullOffset returns how far from NULL the access was, if it went through a null pointer.
func (f Finding) NullOffset() (offset uint64, ok bool) {
	// KASAN's tag-based modes print a null pointer with a tag in its top byte.
	offset = f.Addr << 8 >> 8
	return offset, (f.HasAddr && offset < NullLimit) || f.Bug == NullDeref
}

// Symptom returns what went wrong.
func (f Finding) Symptom() Symptom {
	symptom := f.checked()
	if _, isNull := f.NullOffset(); isNull && symptom == WildPointer {
		return NullPointer
	}
	return symptom
}

// checked returns the symptom that the failed check looks for.
func (f Finding) checked() Symptom {
	if symptom, ok := symptomOfBug[f.Bug]; ok {
		return symptom
	}
	switch {
	case f.Bug.IsUseAfterFree():
		return FreedObject
	case f.Bug.IsOutOfBounds():
		return Overflow
	case f.Bug.IsProtectionFault():
		return WildPointer
	case f.Bug == Assertion && isSlabFile(f.File):
		return BadHeap
	case strings.Contains(f.Message, "lock->magic != lock"), strings.Contains(f.Message, "sem->magic != sem"):
		return BadObject
	case strings.HasPrefix(f.Message, "Illegal context switch"), strings.Contains(f.Message, "context switch within RCU"):
		return SleepInAtomic
	}
	return OtherSymptom
}

// ChecksLockdep reports whether the assertion is about lockdep's own state.
func (f Finding) ChecksLockdep() bool { return strings.HasSuffix(f.File, "kernel/locking/lockdep.c") }

// ChecksContext reports whether the check is one of a spinlock's, or of the code
// that expects to run with interrupts on and no lock held.
func (f Finding) ChecksContext() bool {
	if strings.HasPrefix(string(f.Bug), "spinlock ") || strings.HasPrefix(string(f.Bug), "rwlock ") {
		return true
	}
	return f.File != "" && startsWithAny(SourcePath(f.File), []string{
		"kernel/locking/", "kernel/rcu/", "kernel/sched/", "kernel/entry/", "kernel/softirq.c", "kernel/smp.c",
	})
}

func isSlabFile(file string) bool {
	return strings.HasSuffix(path.Dir(file), "mm") && Patterns("slub* slab*").Match(path.Base(file))
}

// IsMisuse reports whether the symptom shows an object that is used outside its lifetime.
func (s Symptom) IsMisuse() bool { return s >= FreedObject && s <= BadObject }

// IsBadPointer reports whether the symptom is an access to memory that is not there.
func (s Symptom) IsBadPointer() bool { return s == NullPointer || s == WildPointer }

// IsAboutContext reports whether the symptom is that of a lock that is held where it must not be.
func (s Symptom) IsAboutContext() bool { return s == SleepInAtomic || s == LeakedLock }

// IsHang reports whether something has stopped making progress.
func (s Symptom) IsHang() bool { return s == Blocked || s == Stalled }

// contextEnds are where a task sleeps once it is done with a system call, a work item or its life.
const contextEnds Patterns = `*exit_to_user_mode* *exit_to_usermode* do_notify_resume do_work_pending
	do_task_dead do_exit worker_thread smpboot_thread_fn schedule_idle`

// EndsContext reports whether a function runs after a task has finished its work, when it should hold no lock.
func EndsContext(symbol string) bool { return contextEnds.Match(CanonicalName(symbol)) }
