package dedup

// The rules in this file run before all others. They divide an identity into
// parts where the reports as a whole show that it covers several bugs.

// divide returns the signatures' facts, with their parts filled in.
func divide(signatures []Signature) []*facts {
	all, byIdentity := make([]*facts, len(signatures)), map[identity][]int{}
	for i := range signatures {
		all[i] = &signatures[i].facts
		if id := all[i].Identity; id.Damaged == "" {
			byIdentity[id] = append(byIdentity[id], i)
		}
	}
	for _, members := range byIdentity {
		if len(members) > 1 {
			divideByClues(all, members)
		}
	}
	divideVague(all)
	return all
}

// inPart returns a copy, since the signatures belong to the caller.
func (s *facts) inPart(name string) *facts {
	part := *s
	part.Identity.Part = name
	return &part
}

// clue is something that two reports of one identity share only if they are one bug.
type clue struct {
	role   role
	name   string
	number [2]uint64
}

// clues returns what a signature says beyond its identity, and how to name its part.
func (s *facts) clues() (name string, clues []clue) {
	switch id := s.Identity; {
	case id.Kind == kindNull:
		return "at " + s.Access, []clue{{name: s.Access}}
	case s.Queuer != "":
		return "queued in " + s.Queuer, []clue{{name: s.Queuer}}
	case id.Kind == kindLifetime && s.Thin:
		return "made for " + s.Alloc.Caller, []clue{{role: roleAlloc, name: s.Alloc.Caller}, {role: roleFree, name: s.Free.Caller}}
	case id.Kind != kindOverflow && id.Kind != kindOrigin, id.Site != "", id.Name != "":
		return "", nil
	}
	// One function may allocate several objects, each by a call of its own.
	call := clue{roleAlloc, s.Build, [2]uint64{s.Offset, s.Alloc.Size}}
	if s.Thin {
		call.name += s.Alloc.Caller
	}
	clues = []clue{call, {role: roleSite, name: s.Crash.Func}}
	if s.ObjectSize != 0 {
		clues = append(clues, clue{number: [2]uint64{s.ObjectSize}})
	}
	return "used in " + s.Crash.Func, clues
}

// divideByClues divides one identity's members if one build shows two sets of them
// that have no clue in common. Between builds, clues may differ for other reasons.
func divideByClues(all []*facts, members []int) {
	// A set is a tree of groups, each of which has only the name of its part.
	sets, byClue := make([]*group, len(members)), map[clue]*group{}
	for i, member := range members {
		name, clues := all[member].clues()
		if clues == nil {
			continue
		}
		sets[i] = &group{identity: identity{Part: name}}
		for _, c := range clues {
			if other := byClue[c]; other == nil {
				byClue[c] = sets[i]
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
			divided = divided || byBuild[s.Build].several
		}
	}
	if !divided {
		return
	}
	for i, member := range members {
		s := all[member]
		if sets[i] == nil && s.Identity.Kind == kindLifetime {
			// In this build the wrappers are too large to be taken for that.
			sets[i] = byClue[clue{role: roleAlloc, name: s.Alloc.Caller}]
		}
		if sets[i] == nil {
			sets[i] = bySite[s.Crash.Func].sole()
		}
		if sets[i] != nil {
			all[member] = s.inPart(sets[i].root().identity.Part)
		}
	}
}

// divideVague divides the reports that name half a lifetime or no object by their
// call paths, where they fit several bugs. Each part can then find its own.
func divideVague(all []*facts) {
	type function struct {
		role role
		name string
	}
	first, shared := map[function]*identity{}, map[function]bool{}
	note := func(f function, id *identity) {
		if other := first[f]; other == nil {
			first[f] = id
		} else if *other != *id {
			shared[f] = true
		}
	}
	for _, s := range all {
		if id := &s.Identity; id.Damaged == "" && (s.overflows() || id.Kind == kindLifetime) {
			note(function{roleSite, s.Crash.Func}, id)
			if id.Alloc != "" && id.Free != "" {
				note(function{roleFree, id.Free}, id)
			}
		}
	}
	for i, s := range all {
		switch id := &s.Identity; {
		case id.Damaged != "":
		case id.Kind == kindWild && shared[function{roleSite, id.Site}] && s.Crash.Caller != "":
			all[i] = s.inPart("called by " + s.Crash.Caller)
		case id.Kind == kindLifetime && id.Alloc == "" && id.Site == "" && shared[function{roleFree, id.Free}]:
			name := "used in " + s.Crash.Func
			if s.Free.Caller != "" {
				name = "called by " + s.Free.Caller + ", " + name
			}
			all[i] = s.inPart(name)
		}
	}
}
