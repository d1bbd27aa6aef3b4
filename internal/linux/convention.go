package linux

import (
	"slices"
	"strings"
)

// The kernel names things by convention. What a name tells is a hint, good for ranking and no more.

// countingVerbs are the words for taking and dropping a reference.
var countingVerbs = map[string]Operation{"get": Get, "hold": Get, "grab": Get, "put": Put, "unref": Put}

// CountingOf tells by its name whether a function that takes a struct gets or puts a reference to it:
// get_pid and sock_hold do, but not sock_get_timeout or packet_cached_dev_get.
func CountingOf(symbol, structName string) Operation {
	words := Words(CanonicalName(symbol))
	verb := slices.IndexFunc(words, func(word string) bool { return countingVerbs[word] != NoOperation })
	if verb < 0 {
		return NoOperation
	}
	// The verb's object must be the struct, and not something in it.
	object := words[verb+1:]
	// In a name of two words, it may be cut short: ep_get.
	if len(object) == 0 && verb > 1 {
		object = words[verb-1 : verb]
	}
	if slices.ContainsFunc(object, func(word string) bool { return !strings.Contains(structName, word) }) {
		return NoOperation
	}
	return countingVerbs[words[verb]]
}

// IsPlainPut reports whether a function is named as one that does no more than drop a reference.
func IsPlainPut(symbol string) bool {
	name := CanonicalName(symbol)
	return OperationOf(name) == Put || Patterns("put_* *_put *_unref").Match(name)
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
