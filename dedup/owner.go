package dedup

import (
	"slices"
	"strings"
)

// verbs are the words that mark wrappers, by the kernel's naming habits.
type verbs uint8

const (
	allocating verbs = iota
	freeing
)

// sure reports whether a function's name says that it only allocates, or only frees.
func (v verbs) sure(function string) bool {
	return slices.ContainsFunc(words(function), func(word string) bool {
		switch word {
		case "allocate", "new", "dup", "clone":
			return v == allocating
		case "put", "unref", "destruct", "consume", "dealloc":
			return v == freeing
		}
		return strings.HasSuffix(word, [...]string{allocating: "alloc", freeing: "free"}[v])
	})
}

// possible reports whether a name is one that wrappers and owners both have.
func (v verbs) possible(function string) bool {
	return slices.ContainsFunc(words(function), func(word string) bool {
		switch word {
		case "create", "get", "make":
			return v == allocating
		case "release", "destroy", "delete", "del", "drop", "dispose", "cleanup":
			return v == freeing
		}
		return false
	})
}

// owner finds the function that decided to allocate or to free, behind the
// wrappers that only carry the decision out. calls are the ordinary functions of
// that stack, and others are the report's other stacks.
//
// A function such as foo_release may be a wrapper, or the owner. It is a wrapper if
// a sure one leads to it. It is also one if it calls the allocator itself and its
// caller is of its own subsystem, unless the caller shows in another stack too:
// then that is the path that drove the whole event, which differs between reports.
// The function itself may show there, as it does in a double free.
func (v verbs) owner(calls trace, paired bool, others ...trace) int {
	for i := range len(calls) - 1 {
		if v.sure(calls[i].name) {
			continue
		}
		possible := v.possible(calls[i].name)
		behindSure := possible && (v.sure(calls[i+1].name) || v.sure(calls.at(i+2).name))
		innermost := i == 0 && (possible || paired) && !callsFromOutside(calls, 0)
		if !behindSure && !innermost || isCommon(calls[i+1], others) {
			return i
		}
	}
	return len(calls) - 1
}

// callsFromOutside reports whether a function's caller is of another subsystem.
func callsFromOutside(calls trace, i int) bool {
	return subsystem(calls.at(i).name) != subsystem(calls.at(i+1).name)
}

// client returns the subsystem that called an owner which may be an interface for
// many, such as rdma_destroy_id. It keeps the bugs of different clients apart.
func client(calls trace, owner int, others ...trace) string {
	if freeing.possible(calls.at(owner).name) && !isCommon(calls.at(owner+1), others) && callsFromOutside(calls, owner) {
		return subsystem(calls.at(owner + 1).name)
	}
	return ""
}

func isCommon(c call, others []trace) bool {
	return slices.ContainsFunc(others, func(other trace) bool { return other.has(c.name) })
}

// arePair reports whether an allocation and a release are two methods of one
// type, like foo_buf_obtain and foo_buf_recycle, each with callers of its own.
func arePair(alloc, free, crash trace) bool {
	if len(alloc) < 2 || len(free) < 2 || alloc[0].name == free[0].name || callsFromOutside(alloc, 0) || callsFromOutside(free, 0) {
		return false
	}
	a, b := words(alloc[0].name), words(free[0].name)
	return len(a) > 2 && len(b) > 2 && slices.Equal(a[:len(a)-1], b[:len(b)-1]) &&
		!isCommon(alloc[1], []trace{free, crash}) && !isCommon(free[1], []trace{alloc, crash})
}

// thinSize is the most bytes of code, sanitizer's checks included, that a mere wrapper has.
const thinSize = 0xff

// isThin reports whether an owner looks like a wrapper in all but its name: it is
// small, and its own subsystem calls it on a path that no other stack shares.
func isThin(calls trace, owner int, others ...trace) bool {
	at := calls.at(owner)
	return owner+1 < len(calls) && (at.size <= thinSize || at.name != at.printed) &&
		!callsFromOutside(calls, owner) && !isCommon(calls[owner+1], others)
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
		return subsystem(user.name) == subsystem(maker.name) || user.module != "" && user.module == maker.module
	})
}
