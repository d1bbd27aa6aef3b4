package dedup

// The rules in this file join the different reports that one overflow causes.

// overflows reports whether the signature is that of a sanitizer's out-of-bounds report.
func (s *facts) overflows() bool {
	return s.Identity.Kind == kindOverflow || s.Identity.Kind == kindLocal || s.Identity.Kind == kindGlobal
}

// joinOverflows joins the reports of one unchecked index: UBSAN's, the access just
// past its own object, and those farther off, which land in other objects.
func (f *forest) joinOverflows() {
	known := index[pair]{}
	for g, s := range f.undamaged() {
		if s.overflows() && s.Identity.Site == "" {
			known.add(pair{s.Crash.Func, string(s.Region)}, g)
		}
	}
	f.attach(ruleOverflow, func(s *facts) candidates {
		if s.Identity.Kind != kindOverflow {
			return candidates{}
		}
		return known[pair{s.Identity.Site, string(s.Region)}]
	})
	f.joinFreedNeighbours()
	f.joinUninitializedPadding()

	overflows := f.sitesOf((*facts).overflows)
	checks := f.sitesOf(func(s *facts) bool { return s.BadIndex })
	f.attach(ruleOverflow, func(s *facts) candidates {
		if !s.BadIndex || checks[s.Crash.Func].ambiguous {
			return candidates{}
		}
		return overflows[s.Crash.Func]
	})
}

// joinFreedNeighbours finds the uses after free that are really an overflow into a freed
// neighbour. Such an object is never seen at any other site. Either the whole path
// to the access is the overflow's, or it is the site's only object, in the same slab.
func (f *forest) joinFreedNeighbours() {
	type access struct {
		site, caller, outer, how string
		objectSize               uint64
	}
	onPath := func(s *facts) access { return access{s.Crash.Func, s.Crash.Caller, s.Crash.Outer, s.Access, 0} }
	inSlab := func(s *facts) access { return access{s.Crash.Func, "", "", s.Access, s.ObjectSize} }
	overflows := index[access]{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind == kindOverflow && s.Access != "" {
			if s.Crash.Outer != "" {
				overflows.add(onPath(s), g)
			}
			if s.ObjectSize != 0 {
				overflows.add(inSlab(s), g)
			}
		}
	}
	objects := f.sitesOf(func(s *facts) bool { return s.Identity.Kind == kindLifetime })
	f.attach(ruleOverflow, func(s *facts) candidates {
		if s.Identity.Kind != kindLifetime || f.byIdentity[s.Identity].root().site == "" {
			return candidates{}
		}
		if objects[s.Crash.Func].ambiguous {
			return overflows[onPath(s)]
		}
		return overflows[onPath(s)].union(overflows[inSlab(s)])
	})
}

// joinUninitializedPadding places KMSAN's view of an overflow. It has no redzones,
// so what lies past an object is just memory that its allocation left unset.
func (f *forest) joinUninitializedPadding() {
	overflows := index[pair]{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind == kindOverflow && s.Identity.Alloc != "" {
			overflows.add(pair{s.Identity.Alloc, s.Crash.Func}, g)
		}
	}
	f.attach(ruleOverflow, func(s *facts) candidates {
		// A value that is also used where nothing overflows is a bug of its own.
		if id := s.Identity; id.Kind != kindOrigin || id.Name != "" || f.byIdentity[id].root().site == "" {
			return candidates{}
		}
		return overflows[pair{s.Identity.Alloc, s.Crash.Func}]
	})
}
