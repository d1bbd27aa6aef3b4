package dedup

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
)

// Keys returns what a signature can be looked up by. Two signatures can affect each other's
// bucket, its id or its reason only if a chain of shared keys connects them. So a
// store that gains a signature needs to cluster only those that are connected to it.
func (s Signature) Keys() []string {
	f := &s.facts
	var keys []string
	add := func(kind, value string) {
		if value != "" {
			keys = append(keys, kind+" "+value)
		}
	}
	add("id", f.Identity.key())
	add("id", f.Printed.key())
	if f.explainsLater() {
		add("id", f.Later.Identity.key())
	}
	add("title", f.Title)
	add("title", f.SameAs)
	for _, say := range likenesses {
		add("like", say(f))
	}
	add("cycle", f.cycle())
	add("cycle", f.Deadlock)
	if !linux.IsSharedLock(f.Lock) {
		add("lock", f.Lock)
	}
	add("type", f.privateType())

	add("crash", f.Crash.Func)
	add("crash", f.User)
	add("free", f.Free.Func)
	switch id := f.Identity; {
	case id.Kind == kindLocal:
		add("crash", f.Alloc.Func)
	case id.Kind == kindMisuse:
		add("free", f.User)
	case id.Kind == kindLifetime && !id.isWholeLifetime():
		add("free", f.Free.Inner)
	case id.Kind == kindAssertion:
		add("check", f.Code)
		add("check", fmt.Sprint(id.File, " ", f.Crash.Func, " ", f.Message))
	}
	// In another build the crash site may be inlined into its caller.
	if at, c, ok := f.without(roleSite); ok {
		add("call", digest(c.rest.key(), c.access, at.Func, at.Caller))
		if mayBeInlined(at) {
			add("call", digest(c.rest.key(), c.access, at.Caller, at.Outer))
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// key is equal for identities that may end up with one bucket id. It is "" for the zero value.
func (id identity) key() string {
	if id.Kind == "" {
		return ""
	}
	id.Damaged = ""
	return id.bucketID(0)
}
