package dedup

import (
	"cmp"

	"github.com/ksplat/ksplat/internal/linux"
)

// The rules in this file run before all others. They split an identity into
// parts where the reports as a whole show that it covers several bugs.

// split returns the signatures' facts, with their parts filled in.
func split(signatures []Signature) []*facts {
	all, byIdentity := make([]*facts, len(signatures)), map[identity][]int{}
	for i := range signatures {
		all[i] = &signatures[i].facts
		if id := all[i].Identity; id.Damaged == "" {
			byIdentity[id] = append(byIdentity[id], i)
		}
	}
	for _, members := range byIdentity {
		if len(members) > 1 {
			splitByTraits(all, members)
		}
	}
	splitByCallPath(all)
	splitMovedLines(all)
	return all
}

// inPart returns a copy, since the signatures belong to the caller.
func (s *facts) inPart(name string) *facts {
	part := *s
	part.Identity.Part = name
	return &part
}

// trait is a detail, such as the offset from null, that two reports of one identity
// share only if they are one bug.
type trait struct {
	role   role
	name   string
	number [2]uint64
}

// traits returns what a signature says beyond its identity, and how to name its part.
func (s *facts) traits() (name string, traits []trait) {
	switch id := s.Identity; {
	case id.Kind == kindNull:
		traits = []trait{{name: s.Access}}
		if s.Member != "" {
			// Debugging options move a member, but do not rename it.
			traits = append(traits, trait{name: s.Member})
		}
		return "at " + s.Access, traits
	case id.Kind == kindMisuse && s.Type != "":
		return "of a " + s.Type, []trait{{name: linux.StructOf(s.Type)}, {name: linux.StructOf(cmp.Or(s.Member, s.Type))}}
	case s.QueuedBy != "":
		return "queued in " + s.QueuedBy, []trait{{name: s.QueuedBy}}
	case id.Kind == kindLifetime && s.Thin:
		callers := []trait{{role: roleAlloc, name: s.Alloc.Caller}, {role: roleFree, name: s.Free.Caller}}
		return "made for " + s.Alloc.Caller, callers
	case (id.Kind != kindOverflow && id.Kind != kindOrigin), id.Site != "", id.Name != "":
		return "", nil
	}
	// One function may allocate several objects, each by a call of its own.
	call := trait{roleAlloc, s.Build, [2]uint64{s.Offset, s.Alloc.Size}}
	if s.Thin {
		call.name += s.Alloc.Caller
	}
	traits = []trait{call, {role: roleSite, name: s.Crash.Func}}
	if s.ObjectSize != 0 {
		traits = append(traits, trait{number: [2]uint64{s.ObjectSize}})
	}
	return "used in " + s.Crash.Func, traits
}

// splitByTraits splits one identity's members if one build shows two sets of them
// that have no trait in common. Between builds, traits may differ for other reasons.
func splitByTraits(all []*facts, members []int) {
	// Members that share a trait are united. The groups serve only as union-find nodes.
	sets, byTrait := make([]*group, len(members)), map[trait]*group{}
	for i, member := range members {
		name, traits := all[member].traits()
		if traits == nil {
			continue
		}
		sets[i] = &group{identity: identity{Part: name}}
		for _, c := range traits {
			if other := byTrait[c]; other == nil {
				byTrait[c] = sets[i]
			} else if a, b := other.root(), sets[i].root(); a != b {
				a.identity.Part, b.parent = min(a.identity.Part, b.identity.Part), a
			}
		}
	}
	byBuild, bySite, divided := index[string]{}, index[string]{}, false
	for i, member := range members {
		if s := all[member]; sets[i] != nil {
			byBuild.add(s.Build, sets[i])
			bySite.add(s.Crash.Func, sets[i])
			divided = divided || byBuild[s.Build].ambiguous
		}
	}
	if !divided {
		return
	}
	for i, member := range members {
		s := all[member]
		if sets[i] == nil && s.Identity.Kind == kindLifetime {
			// In this build the wrappers are too large to be taken for that.
			sets[i] = byTrait[trait{role: roleAlloc, name: s.Alloc.Caller}]
		}
		if sets[i] == nil {
			sets[i] = bySite[s.Crash.Func].only()
		}
		if sets[i] != nil {
			all[member] = s.inPart(sets[i].root().identity.Part)
		}
	}
}

// roleFunc is a function in one role.
type roleFunc struct {
	role role
	name string
}

// sharedFuncs returns the functions that crash on, or free, the objects of several identities.
func sharedFuncs(all []*facts) map[roleFunc]bool {
	first, shared := map[roleFunc]*identity{}, map[roleFunc]bool{}
	note := func(f roleFunc, id *identity) {
		if other := first[f]; other == nil {
			first[f] = id
		} else if *other != *id {
			shared[f] = true
		}
	}
	for _, s := range all {
		if id := &s.Identity; id.Damaged == "" && (s.overflows() || id.Kind == kindLifetime) {
			note(roleFunc{roleSite, s.Crash.Func}, id)
			if id.isWholeLifetime() {
				note(roleFunc{roleFree, id.Free}, id)
			}
		}
	}
	return shared
}

// splitByCallPath splits the reports that show only a free or only a crash site, where
// that fits several bugs. The join rules can then place each call path on its own.
func splitByCallPath(all []*facts) {
	shared := sharedFuncs(all)
	for i, s := range all {
		switch id := &s.Identity; {
		case id.Damaged != "":
		case id.Kind == kindWild && shared[roleFunc{roleSite, id.Site}] && s.Crash.Caller != "":
			all[i] = s.inPart("called by " + s.Crash.Caller)
		case id.Kind == kindLifetime && id.Alloc == "" && id.Site == "" && shared[roleFunc{roleFree, id.Free}]:
			name := "used in " + s.Crash.Func
			if s.Free.Caller != "" {
				name = "called by " + s.Free.Caller + ", " + name
			}
			all[i] = s.inPart(name)
		}
	}
}

// splitMovedLines splits a line onto which a patch has moved another assertion
// of its function. The line then shows two instructions of the same code.
func splitMovedLines(all []*facts) {
	type line struct {
		identity identity
		size     uint64
	}
	codeOf, lineOf := map[line]string{}, map[string]int{}
	twoCodes, moved := map[line]bool{}, map[string]bool{}
	traps := func(s *facts) bool {
		return s.Code != "" && s.Identity.Kind == kindAssertion && s.Identity.Damaged == ""
	}
	for _, s := range all {
		if at := (line{s.Identity, s.Crash.Size}); traps(s) {
			codeOf[at], lineOf[s.Code] = cmp.Or(codeOf[at], s.Code), cmp.Or(lineOf[s.Code], s.Identity.Line)
			twoCodes[at] = twoCodes[at] || codeOf[at] != s.Code
			moved[s.Code] = moved[s.Code] || lineOf[s.Code] != s.Identity.Line
		}
	}
	for i, s := range all {
		if traps(s) && moved[s.Code] && twoCodes[line{s.Identity, s.Crash.Size}] {
			all[i] = s.inPart("at " + s.Code)
		}
	}
}
