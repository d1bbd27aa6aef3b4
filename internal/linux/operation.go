package linux

import (
	"strings"
	"sync"
)

// Operation is what a piece of code does to an object or to one of its members.
type Operation uint8

// The operations.
const (
	NoOperation Operation = iota
	// Get and Put raise and drop a reference count.
	Get
	Put
	// Link and Unlink put an entry on a list or in a tree, and take it off.
	Link
	Unlink
	// Init prepares a lock, a list, a count or a timer for its first use.
	Init
	Lock
	Unlock
	Alloc
	Free
	// Set is a plain assignment, and Clear one of zero or NULL. No function stands for them.
	Set
	Clear
)

// primitives are the functions that do an operation to an argument. Exceptions come first.
var primitives = [...]struct {
	operation Operation
	names     Patterns
}{
	{Init, `
		INIT_LIST_HEAD* INIT_HLIST_NODE mutex_init* raw_spin_lock_init rwlock_init init_rwsem init_waitqueue_head
		init_swait_queue_head init_completion init_timer* timer_init_key hrtimer_init hrtimer_setup init_work
		refcount_set kref_init skb_queue_head_init sema_init seqcount_init init_waitqueue_entry
		init_waitqueue_func_entry atomic_set atomic_long_set atomic64_set`},
	{Get, `
		refcount_inc* refcount_add* kref_get* lockref_get* atomic_inc* atomic_long_inc* atomic64_inc*
		percpu_ref_get* rcuref_get ihold igrab dget* mntget`},
	{Put, `
		refcount_dec* refcount_sub* refcount_warn_saturate kref_put* lockref_put* atomic_dec* atomic_long_dec*
		atomic64_dec* percpu_ref_put* rcuref_put iput dput fput mntput brelse kfree_skb kfree_skb_reason
		consume_skb sk_skb_reason_drop`},
	{Link, `
		list_add* list_move* hlist_add* hlist_nulls_add* hlist_bl_add* llist_add* rb_link_node* rb_insert* rb_add*
		add_wait_queue*`},
	{Unlink, `list_del* hlist_del* hlist_nulls_del* hlist_bl_del* rb_erase* remove_wait_queue`},
	// These add to [LockCallOf]: the inlined wrappers, the trylocks, and the locks that are one bit.
	{Unlock, `*spin_unlock* *read_unlock* *write_unlock* unlock_buffer folio_unlock unlock_page`},
	{Lock, `
		*spin_lock* *read_lock* *write_lock* lock_sock *spin_trylock* mutex_trylock down_read_trylock
		down_write_trylock lock_buffer folio_lock* lock_page*`},
	{Free, `kfree kvfree vfree kfree_sensitive kvfree_sensitive kmem_cache_free mempool_free free_percpu`},
}

var primitiveIndex = sync.OnceValue(func() patternIndex {
	lists := make([]Patterns, len(primitives))
	for i := range primitives {
		lists[i] = primitives[i].names
	}
	return newPatternIndex(lists...)
})

// OperationOf returns what one of the kernel's primitives does, such as [Get] for refcount_inc.
func OperationOf(symbol string) Operation {
	name := CanonicalName(symbol)
	if i := primitiveIndex().find(name, false); i >= 0 {
		return primitives[i].operation
	}
	if call, ok := LockCallOf(name); ok && call.Action == Release {
		return Unlock
	} else if ok {
		return Lock
	}
	if (Func{Name: name}).Class() == Allocator && !IsReleaser(name) && !strings.Contains(name, "free") {
		return Alloc
	}
	return NoOperation
}

// IsFailedGet reports whether a call, given its second argument, is the warning of an inlined refcount_inc.
// One function warns for gets and puts, and the first three of enum refcount_saturation_type are gets.
func IsFailedGet(symbol string, kind int64) bool {
	return symbol == "refcount_warn_saturate" && kind < 3
}

// RCUReadLock is lockdep's name for an RCU read-side section.
const RCUReadLock = "rcu_read_lock"

// EndsRCURead reports whether a function leaves an RCU read-side section.
func EndsRCURead(symbol string) bool {
	return Patterns("rcu_read_unlock*").Match(CanonicalName(symbol))
}

// OperandOf returns the argument that a primitive works on, counted from zero.
func OperandOf(symbol string) int {
	switch CanonicalName(symbol) {
	case "add_wait_queue", "add_wait_queue_exclusive", "kmem_cache_free", "sk_skb_reason_drop":
		return 1
	}
	return 0
}
