package dedup

import "github.com/ksplat/ksplat/internal/linux"

// The rules in this file join reports that differ because compilers inline and fold functions.

// role picks one of the functions that an identity may hold.
type role uint8

const (
	roleSite role = iota
	roleAlloc
	roleFree
)

// context is a signature with the function of one role left out. Two reports with
// equal contexts differ only in that function.
type context struct {
	rest           identity
	role           role
	site, access   string
	caller, beyond string
}

// without returns the callSite in a role and its context, if the identity has that role.
func (s *facts) without(r role) (callSite, context, bool) {
	c := context{rest: s.Identity, role: r, site: s.Crash.Func, access: s.Access}
	at, name := s.Crash, &c.rest.Site
	switch r {
	case roleSite:
		c.site = ""
	case roleAlloc:
		at, name = s.Alloc, &c.rest.Alloc
	case roleFree:
		at, name = s.Free, &c.rest.Free
	}
	ok := *name != "" && at.Caller != "" && s.Build != ""
	*name = ""
	return at, c, ok
}

func (c context) under(caller, beyond string) context {
	c.caller, c.beyond = caller, beyond
	return c
}

func (c context) whole() context {
	c.rest = c.rest.whole()
	return c
}

// buildContext is a context in one build. The size of a function tells apart builds
// that print the same version.
type buildContext struct {
	context
	build string
	size  uint64
}

// mayBeInlined reports whether a function is called by name, under a caller that can be recognized.
func mayBeInlined(at callSite) bool { return at.Outer != "" && !linux.IsDispatcher(at.Caller) }

// joinInlined joins a report of f, called by g, with one that has g in f's place,
// if all else agrees and no one build shows both: there, g has code of its own.
func (f *forest) joinInlined(r role) {
	callees := index[context]{}
	notInlined := map[buildContext]bool{}
	for g, s := range f.undamaged() {
		if at, c, ok := s.without(r); ok && mayBeInlined(at) {
			c = c.under(at.Caller, at.Outer).whole()
			callees.add(c, g)
			notInlined[buildContext{c, s.Build, at.CallerSize}] = true
		}
	}
	f.attach(ruleInlined, func(s *facts) candidates {
		at, c, ok := s.without(r)
		// Debug information shows inlined calls, but not which of them declared a variable.
		mayHideCall := !s.Symbolized || (r == roleAlloc && s.Identity.Name != "")
		canCompare := s.Access != "" || s.Identity.Kind == kindOrigin
		if !ok || !mayHideCall || !canCompare {
			return candidates{}
		}
		c = c.under(at.Func, at.Caller).whole()
		found := callees[c]
		found.ambiguous = found.ambiguous || notInlined[buildContext{c, s.Build, at.Size}]
		return found
	})
}

// joinRenamed joins two lifetimes that differ only in the name of the function
// that allocates, or that frees, under the same caller. Compilers fold identical
// functions, and developers rename them. If one build shows both names, they are two paths.
func (f *forest) joinRenamed(r role) {
	contextOf := func(s *facts) (buildContext, bool) {
		at, c, ok := s.without(r)
		return buildContext{c.under(at.Caller, ""), s.Build, at.CallerSize}, ok && s.Identity.isWholeLifetime()
	}
	inBuild := index[buildContext]{}
	twoPaths := map[context]bool{}
	for g, s := range f.undamaged() {
		if seen, ok := contextOf(s); ok {
			inBuild.add(seen, g)
			twoPaths[seen.context] = twoPaths[seen.context] || inBuild[seen].ambiguous
		}
	}
	first := map[context]*group{}
	for g, s := range f.undamaged() {
		seen, ok := contextOf(s)
		if !ok || twoPaths[seen.context] {
			continue
		}
		if other := first[seen.context]; other == nil {
			first[seen.context] = g
		} else if shareAllocOrFree(other.root(), g.root()) {
			join(other, g, ruleRenamed)
		}
	}
}

// shareAllocOrFree reports whether all members of two buckets agree on who allocated
// or on who freed. Without it, A could join B and B join C, though A and C share nothing.
func shareAllocOrFree(a, b *group) bool {
	return common(a.alloc, b.alloc) != "" || common(a.free, b.free) != ""
}

// joinUnsymbolized joins reports without source lines to the symbolized reports
// that would look the same without theirs.
func (f *forest) joinUnsymbolized() {
	printed := index[identity]{}
	for g, s := range f.undamaged() {
		if s.Printed != (identity{}) {
			printed.add(s.Printed, g)
		}
	}
	f.attach(ruleInlined, func(s *facts) candidates {
		found := printed[s.Identity.whole()]
		// A symbolized report of this identity shows that it is a place of its own.
		found.ambiguous = found.ambiguous || s.Symbolized
		return found
	})
}
