package linux

import "strings"

// Block is the kind of one of the small structs that the kernel builds its objects from.
type Block uint8

// The kinds of building block.
const (
	NoBlock Block = iota
	CountBlock
	ListBlock
	LockBlock
	// OtherBlock is a timer, a work item or the like.
	OtherBlock
)

// Block returns the kind of building block that an operation's primitives work on, if there is just one.
func (o Operation) Block() Block {
	switch o {
	case Get, Put:
		return CountBlock
	case Link, Unlink:
		return ListBlock
	case Lock, Unlock:
		return LockBlock
	}
	return NoBlock
}

// IsOnList reports whether an operation links or unlinks.
func (o Operation) IsOnList() bool { return o.Block() == ListBlock }

// BlockOf returns the kind of building block that a C type is. Such a type says nothing about whose it is.
func BlockOf(typeName string) Block {
	switch strings.TrimPrefix(typeName, "struct ") {
	case "atomic_t", "atomic64_t", "atomic_long_t", "refcount_t", "refcount_struct", "kref", "lockref", "rcuref_t",
		"percpu_ref":
		return CountBlock
	case "list_head", "hlist_head", "hlist_node", "hlist_nulls_head", "hlist_nulls_node", "hlist_bl_head",
		"hlist_bl_node", "llist_head", "llist_node", "rb_node", "rb_root", "rb_root_cached":
		return ListBlock
	case "mutex", "ww_mutex", "rt_mutex", "spinlock", "spinlock_t", "raw_spinlock", "raw_spinlock_t", "qspinlock",
		"rwlock_t", "qrwlock", "rw_semaphore", "semaphore", "seqlock_t", "lockdep_map", "wait_queue_head",
		"wait_queue_head_t", "swait_queue_head", "completion":
		return LockBlock
	case "callback_head", "work_struct", "delayed_work", "timer_list", "hrtimer":
		return OtherBlock
	}
	return NoBlock
}
