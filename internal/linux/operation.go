package linux

import (
	"slices"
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
	{Unlock, `
		mutex_unlock* *spin_unlock* *read_unlock* *write_unlock* up up_read up_write release_sock
		unlock_buffer folio_unlock unlock_page`},
	{Lock, `
		mutex_lock* mutex_trylock *spin_lock* *spin_trylock* *read_lock* *write_lock* down down_interruptible
		down_killable down_read* down_write* lock_sock* lock_buffer folio_lock* lock_page*`},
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
	if (Func{Name: name}).Class() == Allocator && !IsReleaser(name) && !strings.Contains(name, "free") {
		return Alloc
	}
	return NoOperation
}

// CountingOf tells by its name whether a function that takes a struct gets or puts a reference to it:
// get_pid and sock_hold do, but not sock_get_timeout or packet_cached_dev_get.
func CountingOf(symbol, structName string) Operation {
	words := Words(CanonicalName(symbol))
	isVerb := func(word string) bool { return word == "get" || word == "hold" || word == "grab" || word == "put" }
	verb := slices.IndexFunc(words, isVerb)
	if verb < 0 {
		return NoOperation
	}
	// The verb's object must be the struct, and not something in it. Its name may be cut short: ep_get.
	object := words[verb+1:]
	if len(object) == 0 && verb > 1 {
		object = words[verb-1 : verb]
	}
	for _, word := range object {
		if !strings.Contains(structName, word) {
			return NoOperation
		}
	}
	if words[verb] == "put" {
		return Put
	}
	return Get
}

// IsFailedGet reports whether a call, given its second argument, is the warning of an inlined refcount_inc.
// One function warns for gets and puts, and the first three of enum refcount_saturation_type are gets.
func IsFailedGet(symbol string, kind int64) bool {
	return symbol == "refcount_warn_saturate" && kind < 3
}

// IsPlainPut reports whether a function is named as one that does no more than drop a reference.
func IsPlainPut(symbol string) bool {
	name := CanonicalName(symbol)
	return OperationOf(name) == Put || Patterns("put_* *_put *_unref").Match(name)
}

// RCUReadLock is lockdep's name for an RCU read-side section.
const RCUReadLock = "rcu_read_lock"

// EndsRCURead reports whether a function leaves an RCU read-side section.
func EndsRCURead(symbol string) bool {
	return Patterns("rcu_read_unlock*").Match(CanonicalName(symbol))
}

// sleepingLocks are words in the names of lockdep's classes for mutexes, semaphores and waits.
const sleepingLocks Patterns = `
	*mutex* *mtx* *sem* *rwsem* *srcu* *completion* *writers* sb_internal sb_pagefaults s_umount sk_lock mmap_lock`

// MaySleepUnder reports whether a lock's name shows that its holder may sleep.
func MaySleepUnder(lock string) bool {
	return sleepingLocks.Match(lock) || sleepingLocks.Match(LockMember(lock))
}

// IsLockWrapper reports whether a function is named as one that is meant to return with a lock held: pipe_lock.
func IsLockWrapper(symbol string) bool { return Patterns("*_lock lock_*").Match(CanonicalName(symbol)) }

// OperandOf returns the argument that a primitive works on, counted from zero.
func OperandOf(symbol string) int {
	switch CanonicalName(symbol) {
	case "add_wait_queue", "add_wait_queue_exclusive", "kmem_cache_free", "sk_skb_reason_drop":
		return 1
	}
	return 0
}

// refcountNames tell a reference count from the statistics and flags that are also kept in an atomic_t.
const refcountNames Patterns = "*ref* *refs* *refcnt* *refcount* *kref* *lockref* *count* *cnt* *users* *usage* *use*"

// IsRefcountName reports whether a member is named as a count of references.
func IsRefcountName(member string) bool { return refcountNames.Match(member) }

// Words returns the parts of a function's or a struct's name.
func Words(name string) []string {
	return strings.FieldsFunc(strings.TrimPrefix(name, "struct "), func(r rune) bool { return r == '_' })
}

// releasers are the names of functions that dispose of their argument.
const releasers Patterns = "*free* *put* *release* *destroy* *cleanup* *delete* *drop* *unregister* dput iput mntput"

// IsReleaser reports whether a function is named as one that disposes of its argument.
// By the convention that kfree sets, these accept NULL.
func IsReleaser(symbol string) bool { return releasers.Match(CanonicalName(symbol)) }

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
	case "mutex", "ww_mutex", "rt_mutex", "spinlock", "spinlock_t", "raw_spinlock", "raw_spinlock_t", "qspinlock", "rwlock_t",
		"qrwlock", "rw_semaphore", "semaphore", "seqlock_t", "lockdep_map", "wait_queue_head", "wait_queue_head_t",
		"swait_queue_head", "completion":
		return LockBlock
	case "callback_head", "work_struct", "delayed_work", "timer_list", "hrtimer":
		return OtherBlock
	}
	return NoBlock
}
