package dedup

// The rules in this file undo what compilers do to names.

// role picks one of the functions that an identity may hold.
type role uint8

const (
	roleSite role = iota
	roleAlloc
	roleFree
)

// context is all that a signature says, but for the function in one role.
type context struct {
	rest           identity
	role           role
	site, access   string
	caller, beyond string
}

// without returns the spot in a role and its context, if the identity has that role.
func (s *facts) without(r role) (spot, context, bool) {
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

// sighting is a context in one build, known by its name and a function's size.
type sighting struct {
	context
	build string
	size  uint64
}

// joinInlined joins a report of f, called by g, with one that has g in f's place,
// if all else agrees and no one build shows both: there, g has code of its own.
func (f *forest) joinInlined() {
	for _, r := range []role{roleSite, roleAlloc, roleFree} {
		callees, called := index[context]{}, map[sighting]bool{}
		for g, s := range f.sound() {
			if at, c, ok := s.without(r); ok && at.Outer != "" {
				c = c.under(at.Caller, at.Outer).whole()
				callees.add(c, g)
				called[sighting{c, s.Build, at.CallerSize}] = true
			}
		}
		f.attach(ruleInlined, func(s *facts) choice {
			at, c, ok := s.without(r)
			// Debug information would have shown the inlined call, though not whose a variable is.
			declares := r == roleAlloc && s.Identity.Name != ""
			if !ok || s.Symbolized && !declares || s.Access == "" && s.Identity.Kind != kindOrigin {
				return choice{}
			}
			c = c.under(at.Func, at.Caller).whole()
			found := callees[c]
			found.several = found.several || called[sighting{c, s.Build, at.Size}]
			return found
		})
	}
}

// joinRenamed joins two lifetimes that differ only in the name of the function
// that allocates, or that frees, under the same caller. Compilers fold identical
// functions, and developers rename them. If one build shows both names, they are two paths.
func (f *forest) joinRenamed() {
	for _, r := range []role{roleAlloc, roleFree} {
		eligible := func(s *facts) (sighting, bool) {
			at, c, ok := s.without(r)
			id := s.Identity
			return sighting{c.under(at.Caller, ""), s.Build, at.CallerSize}, ok && id.Alloc != "" && id.Free != ""
		}
		builds, forked := index[sighting]{}, map[context]bool{}
		for g, s := range f.sound() {
			if seen, ok := eligible(s); ok {
				builds.add(seen, g)
				if builds[seen].several {
					forked[seen.context] = true
				}
			}
		}
		first := map[context]*group{}
		for g, s := range f.sound() {
			seen, ok := eligible(s)
			if !ok || forked[seen.context] {
				continue
			}
			if other := first[seen.context]; other == nil {
				first[seen.context] = g
			} else if shareAnEnd(other.root(), g.root()) {
				join(other, g, ruleRenamed)
			}
		}
	}
}

// shareAnEnd reports whether all members of two trees agree on who allocated or
// on who freed. Holding to that keeps a row of near matches from becoming a chain.
func shareAnEnd(a, b *group) bool {
	return common(a.alloc, b.alloc) != "" || common(a.free, b.free) != ""
}

// joinUnsymbolized joins reports without source lines to the symbolized reports
// that would look the same without theirs.
func (f *forest) joinUnsymbolized() {
	printed := index[identity]{}
	for g, s := range f.sound() {
		if s.Printed != (identity{}) {
			printed.add(s.Printed, g)
		}
	}
	f.attach(ruleInlined, func(s *facts) choice {
		found := printed[s.Identity.whole()]
		// A symbolized report of this identity shows that it is a place of its own.
		found.several = found.several || s.Symbolized
		return found
	})
}
