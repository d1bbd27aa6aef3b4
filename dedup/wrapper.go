package dedup

import (
	"slices"
	"strings"
)

// The code in this file finds an object's owner: the function that decided to allocate
// or to free it, as opposed to a wrapper such as foo_buf_alloc, which serves many callers.

// operation is one end of an object's life.
type operation uint8

const (
	allocating operation = iota
	freeing
)

// isWrapper reports whether a function's name says that it only allocates, or only frees.
func (op operation) isWrapper(function string) bool {
	return slices.ContainsFunc(words(function), func(word string) bool {
		switch word {
		case "allocate", "new", "dup", "clone":
			return op == allocating
		case "put", "unref", "destruct", "consume", "dealloc":
			return op == freeing
		}
		return strings.HasSuffix(word, [...]string{allocating: "alloc", freeing: "free"}[op])
	})
}

// mayBeWrapper reports whether a name is one that wrappers and owners both have.
func (op operation) mayBeWrapper(function string) bool {
	return slices.ContainsFunc(words(function), func(word string) bool {
		switch word {
		case "create", "get", "make":
			return op == allocating
		case "release", "destroy", "delete", "del", "drop", "dispose", "cleanup":
			return op == freeing
		}
		return false
	})
}

// owner returns the index of the owner in calls, the ordinary functions of an allocation
// or free stack. others are the report's other stacks, and paired is from [arePair].
//
// A name such as foo_release leaves it open. That function is a wrapper if a definite
// wrapper calls it, or if it is the innermost and its own subsystem calls it. But a
// caller that is in another stack too is never the owner: it is the system call or
// the test that drove the whole event, and differs between reports of one bug.
func (op operation) owner(calls trace, paired bool, others ...trace) int {
	for i := range len(calls) - 1 {
		if op.isWrapper(calls[i].name) {
			continue
		}
		maybe := op.mayBeWrapper(calls[i].name)
		underWrapper := maybe && (op.isWrapper(calls[i+1].name) || op.isWrapper(calls.at(i+2).name))
		innermost := i == 0 && (maybe || paired) && !callsFromOutside(calls, 0)
		if (!underWrapper && !innermost) || appearsIn(calls[i+1], others) {
			return i
		}
	}
	return len(calls) - 1
}

// callsFromOutside reports whether a function's caller is of another subsystem.
func callsFromOutside(calls trace, i int) bool {
	return subsystem(calls.at(i).name) != subsystem(calls.at(i+1).name)
}

// clientSubsystem returns the subsystem that called an owner which may be an interface for
// many, such as rdma_destroy_id. It keeps the bugs of different clients apart.
func clientSubsystem(calls trace, owner int, others ...trace) string {
	caller := calls.at(owner + 1)
	if freeing.mayBeWrapper(calls.at(owner).name) && !appearsIn(caller, others) && callsFromOutside(calls, owner) {
		return subsystem(caller.name)
	}
	return ""
}

func appearsIn(c call, others []trace) bool {
	return slices.ContainsFunc(others, func(other trace) bool { return other.index(c.name) >= 0 })
}

// arePair reports whether an allocation and a release are two methods of one
// type, like foo_buf_obtain and foo_buf_recycle, each with callers of its own.
func arePair(alloc, free, crash trace) bool {
	if len(alloc) < 2 || len(free) < 2 || alloc[0].name == free[0].name {
		return false
	}
	if callsFromOutside(alloc, 0) || callsFromOutside(free, 0) {
		return false
	}
	a, b := words(alloc[0].name), words(free[0].name)
	return len(a) > 2 && len(b) > 2 && slices.Equal(a[:len(a)-1], b[:len(b)-1]) &&
		!appearsIn(alloc[1], []trace{free, crash}) && !appearsIn(free[1], []trace{alloc, crash})
}

// thinSize is the most bytes of code, sanitizer's checks included, that a mere wrapper has.
const thinSize = 0xff

// isThin reports whether an owner looks like a wrapper in all but its name: it is
// small, and its own subsystem calls it on a path that no other stack shares.
func isThin(calls trace, owner int, others ...trace) bool {
	at := calls.at(owner)
	return owner+1 < len(calls) && (at.size <= thinSize || at.name != at.printed) &&
		!callsFromOutside(calls, owner) && !appearsIn(calls[owner+1], others)
}

func words(function string) []string {
	return strings.FieldsFunc(function, func(r rune) bool { return r == '_' })
}

// subsystem returns the prefix that a driver or subsystem gives its functions.
func subsystem(function string) string {
	prefix, _, _ := strings.Cut(strings.TrimLeft(function, "_"), "_")
	return prefix
}

// sameCode reports whether the code that made an object also made the access.
func sameCode(makers trace, user call) bool {
	return slices.ContainsFunc(makers, func(maker call) bool {
		return subsystem(user.name) == subsystem(maker.name) || (user.module != "" && user.module == maker.module)
	})
}
