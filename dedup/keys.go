package dedup

import (
	"maps"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
)

// Keys returns what a signature can be looked up by. Two signatures can affect each other's
// bucket, its id or its reason only if a chain of shared keys connects them. So a
// store that gains a signature needs to cluster only those that are connected to it.
func (s Signature) Keys() []string { return slices.Sorted(maps.Keys(s.facts.keys())) }

// PassiveKeys returns those of [Signature.Keys] under which a signature is only found, and finds
// no other. Such a key connects it only to the signatures for which that key is not passive.
func (s Signature) PassiveKeys() []string {
	keys := s.facts.keys()
	maps.DeleteFunc(keys, func(_ string, active bool) bool { return active })
	return slices.Sorted(maps.Keys(keys))
}

// keySet tells for each key whether a signature looks others up by it.
type keySet map[string]bool

func (k keySet) add(kind, value string, active bool) {
	if key := kind + " " + value; value != "" {
		k[key] = k[key] || active
	}
}

// keys has to cover every look-up that a rule makes.
func (s *facts) keys() keySet {
	id, keys := s.Identity, keySet{}
	keys.add("id", id.key(), true)
	keys.add("id", s.Printed.key(), true)
	if s.explainsLater() {
		keys.add("id", s.Later.Identity.key(), false)
	}
	keys.add("title", s.Title, id.Damaged != "")
	keys.add("same", s.SameAs, true)
	if id.Damaged != "" {
		return keys
	}
	for _, say := range likenesses {
		keys.add("like", say(s), true)
	}
	keys.add("lock", s.cycle(), true)
	keys.add("lock", s.Deadlock, false)
	if !linux.IsSharedLock(s.Lock) {
		keys.add("lock", s.Lock, s.Symptom.IsHang())
	}
	keys.add("type", s.privateType(), s.isVague())
	if id.Kind == kindAssertion {
		keys.add("check", digest(id.File, s.Crash.Func, s.Message), true)
		keys.add("check", s.Code, true)
	}
	s.addFunctionKeys(keys)
	return keys
}

// addFunctionKeys adds the keys of the rules that go by where an object was used, made or freed.
func (s *facts) addFunctionKeys(keys keySet) {
	id := s.Identity
	isHalf := id.Kind == kindLifetime && !id.isWholeLifetime()
	seeksObject := isHalf || id.Kind == kindWild || id.Kind == kindMisuse
	keys.add("crash", s.Crash.Func, seeksObject || s.overflows() || s.BadIndex)
	keys.add("crash", s.User, seeksObject)
	keys.add("free", s.Free.Func, isHalf)
	switch {
	case id.Kind == kindLocal:
		keys.add("crash", s.Alloc.Func, false)
	case id.Kind == kindMisuse:
		keys.add("free", s.User, true)
	case isHalf:
		keys.add("free", s.Free.Inner, true)
	}
	// In another build a function may be inlined into its caller, or have another name.
	for _, r := range []role{roleSite, roleAlloc, roleFree} {
		at, c, ok := s.without(r)
		if !ok {
			continue
		}
		rest := digest(c.rest.key(), c.site, c.access)
		if r != roleSite {
			keys.add("call", rest, true)
			continue
		}
		keys.add("call", digest(rest, at.Func, at.Caller), true)
		if mayBeInlined(at) {
			keys.add("call", digest(rest, at.Caller, at.Outer), false)
		}
	}
}

// key is equal for identities that may end up with one bucket id. It is "" for the zero value.
func (id identity) key() string {
	if id.Kind == "" {
		return ""
	}
	id.Damaged = ""
	return id.bucketID(0)
}
