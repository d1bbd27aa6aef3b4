package dedup

import "github.com/ksplat/ksplat/parser"

// The rules in this file place reports that know less about their bug than others do.

// pair and triple are function names as a map key.
type (
	pair   [2]string
	triple [3]string
)

// joinHalfLifetimes places the reports that show only who freed, as KMSAN's do,
// or only who allocated.
func (f *forest) joinHalfLifetimes() {
	byFree, byFreeAndUse, byFreePath, byAllocAndUse := index[string]{}, index[pair]{}, index[pair]{}, index[pair]{}
	byPathAndUse := index[triple]{}
	for g, s := range f.undamaged() {
		if id := s.Identity; id.isWholeLifetime() {
			byFree.add(id.Free, g)
			byFreeAndUse.add(pair{id.Free, s.Crash.Func}, g)
			byFreePath.add(pair{id.Free, s.Free.Caller}, g)
			byPathAndUse.add(triple{id.Free, s.Free.Caller, s.Crash.Func}, g)
			byAllocAndUse.add(pair{id.Alloc, s.Crash.Func}, g)
		}
	}
	f.attach(ruleHalf, func(s *facts) candidates {
		id := s.Identity
		switch {
		case id.Kind != kindLifetime || id.isWholeLifetime():
			return candidates{}
		case id.Free == "":
			return byAllocAndUse[pair{id.Alloc, id.Site}]
		case id.Site != "" || byFree[id.Free].ambiguous:
			onPath := byPathAndUse[triple{id.Free, s.Free.Caller, s.Crash.Func}]
			return byFreeAndUse[pair{id.Free, s.Crash.Func}].orNarrower(onPath)
		}
		// With fewer stacks to compare, the owner may have been taken for a wrapper.
		return byFree[id.Free].union(byFreePath[pair{s.Free.Inner, id.Free}])
	})
}

// joinWildAccesses places a bad access that names no object, if just one known
// bug of its kind of memory crashes in that function, or else under that caller.
func (f *forest) joinWildAccesses() {
	anywhere, onStack, onPath := index[string]{}, index[string]{}, index[pair]{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind == kindLocal {
			onStack.add(s.Crash.Func, g)
			// A tail call into a helper leaves the variable's function on top.
			onStack.add(s.Alloc.Func, g)
		}
		if s.overflows() || s.Identity.Kind == kindLifetime {
			anywhere.add(s.Crash.Func, g)
			// When a leaf function traps, the unwinder may skip its caller.
			for _, caller := range []string{s.Crash.Caller, s.Crash.Outer} {
				if caller != "" {
					onPath.add(pair{s.Crash.Func, caller}, g)
				}
			}
		}
	}
	f.attach(ruleWild, func(s *facts) candidates {
		if s.Identity.Kind != kindWild {
			return candidates{}
		}
		known := anywhere
		if s.Region == parser.ObjectStack {
			known = onStack
		}
		return known[s.Identity.Site].orNarrower(onPath[pair{s.Identity.Site, s.Crash.Caller}])
	})
}

// sitesOf indexes the chosen signatures by the function that they crash in.
func (f *forest) sitesOf(chosen func(*facts) bool) index[string] {
	sites := index[string]{}
	for g, s := range f.undamaged() {
		if s.Crash.Func != "" && chosen(s) {
			sites.add(s.Crash.Func, g)
		}
	}
	return sites
}

// joinDamaged puts damaged reports with the intact ones of their identity, or with
// the one bucket that has their title, if nothing in them speaks against it.
func (f *forest) joinDamaged() {
	type titled struct{ title, alloc string }
	byTitle := index[titled]{}
	for g, s := range f.undamaged() {
		if s.Crash.Func != "" {
			byTitle.add(titled{s.Title, ""}, g)
			byTitle.add(titled{s.Title, s.Identity.Alloc}, g)
		}
	}
	for _, g := range f.groups {
		id := g.identity
		if id.Damaged == "" {
			continue
		}
		id.Damaged = ""
		target := f.byIdentity[id]
		if target == nil && id.Free == "" && id.Line == 0 {
			target = byTitle[titled{g.identity.Damaged, id.Alloc}].only()
		}
		if target != nil {
			join(g, target, ruleDamaged)
		}
	}
}
