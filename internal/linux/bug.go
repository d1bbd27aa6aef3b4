package linux

import "strings"

// Bug is what a report found, in the words of its "bug" field, such as "slab-use-after-free".
// Many of these come from the kernel's own text, so the set is open. The constants are those
// that the analysis treats in a way of their own, and the methods cover the groups.
type Bug string

// Bad accesses and frees.
const (
	AllocaOutOfBounds Bug = "alloca-out-of-bounds"
	UseAfterScope     Bug = "use-after-scope"
	DoubleFree        Bug = "double-free"
	InvalidFree       Bug = "invalid-free"
	// InvalidAccess is a tag mismatch whose cause KASAN could not tell.
	InvalidAccess Bug = "invalid-access"
	// MemoryCorruption is a write next to an object, found by KFENCE when the object was freed.
	MemoryCorruption Bug = "memory-corruption"
	NullDeref        Bug = "null-ptr-deref"
	UserAccess       Bug = "user-memory-access"
	WildAccess       Bug = "wild-memory-access"
	PageFault        Bug = "page-fault"
)

// Values that must not be used.
const (
	UninitValue        Bug = "uninit-value"
	UntrustedValue     Bug = "untrusted-value"
	UntrustedCopySize  Bug = "untrusted-copy-size"
	UntrustedAllocSize Bug = "untrusted-alloc-size"
)

// The kernel's own checks.
const (
	Assertion      Bug = "assertion"
	AssertRace     Bug = "assert-race"
	Deadlock       Bug = "deadlock"
	ListCorruption Bug = "list-corruption"
	Refcount       Bug = "refcount"
	SlabCorruption Bug = "slab-corruption"
	// TaskDump is no finding, unless its tasks turn out to wait for each other.
	TaskDump      Bug = "task-dump"
	WorkqueueLeak Bug = "workqueue-leak"
)

// IsOutOfBounds reports whether memory next to an object was accessed, or an array was indexed past its end.
func (b Bug) IsOutOfBounds() bool { return b.contains("out-of-bounds") }

// IsBadIndex reports whether UBSAN found an index outside an array's declared bounds.
func (b Bug) IsBadIndex() bool { return b.contains("index-out-of-bounds") }

// IsUseAfterFree reports whether freed memory was accessed or, for KMSAN, a value from it was used or leaked.
func (b Bug) IsUseAfterFree() bool { return b.contains("after-free") }

// IsBadFree reports whether the free itself was wrong.
func (b Bug) IsBadFree() bool { return b == DoubleFree || b == InvalidFree }

// IsWildPointer reports whether KASAN found an address that belongs to no kernel memory.
func (b Bug) IsWildPointer() bool { return b == NullDeref || b == UserAccess || b == WildAccess }

// IsProtectionFault reports whether x86 refused an instruction without telling the address.
func (b Bug) IsProtectionFault() bool {
	return b == "general-protection-fault" || b == "stack-segment-fault"
}

// IsStackExhausted reports whether the kernel ran out of stack, which is what a double fault nearly always means.
func (b Bug) IsStackExhausted() bool { return b == "stack-overflow" || b == "double-fault" }

// IsBrokenLock reports whether a lock's own checks found it overwritten, or never initialized.
func (b Bug) IsBrokenLock() bool {
	return b == "locking" || b == "non-static-key" || b.contains("bad-magic")
}

// IsSleepInAtomic reports whether a task slept, or called what may sleep, where it must not.
func (b Bug) IsSleepInAtomic() bool {
	return b == "sleep-in-atomic" || b == "schedule-in-atomic" || b == "invalid-wait-context"
}

// IsInfoleak reports whether uninitialized memory left the kernel.
func (b Bug) IsInfoleak() bool { return b.contains("infoleak") }

// IsUSBInfoleak reports whether uninitialized memory was sent to a USB device.
func (b Bug) IsUSBInfoleak() bool { return b.contains("usb-infoleak") }

// IsUntrusted reports whether a value from user space was used unchecked.
func (b Bug) IsUntrusted() bool { return b.contains("untrusted") }

func (b Bug) contains(words string) bool { return strings.Contains(string(b), words) }

// LeaksReference reports whether a reference that ref_tracker follows was never dropped.
func (b Bug) LeaksReference() bool { return b == "reference-leak" || b == "netdev-refcount" }
