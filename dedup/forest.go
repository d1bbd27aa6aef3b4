package dedup

import (
	"iter"
	"slices"
)

// group is the signatures of one identity, and a node of a union-find forest. Each
// tree is a bucket, and its root is the group with the most telling identity.
type group struct {
	identity identity
	members  []int
	order    int // the index in forest.groups
	parent   *group

	// The fields below describe the whole tree, and are kept in its root.

	// alloc, free and site are what all members have in common, if anything.
	alloc, free, site string
	joinedBy          []rule
	bucket            int
}

func (g *group) root() *group {
	for g.parent != nil {
		if g.parent.parent != nil {
			g.parent = g.parent.parent
		}
		g = g.parent
	}
	return g
}

// join makes one tree of two, and returns its root.
func join(a, b *group, why rule) *group {
	a, b = a.root(), b.root()
	if a == b {
		return a
	}
	if b.order < a.order {
		a, b = b, a
	}
	b.parent = a
	a.joinedBy = addRules(a.joinedBy, b.joinedBy, why)
	a.alloc, a.free, a.site = common(a.alloc, b.alloc), common(a.free, b.free), common(a.site, b.site)
	return a
}

func common(a, b string) string {
	if a != b {
		return ""
	}
	return a
}

// forest holds every group, sorted by identity. All rules walk it in that order,
// which makes their result independent of the order of the input.
type forest struct {
	signatures []*facts
	groups     []*group
	byIdentity map[identity]*group
}

func newForest(signatures []*facts) *forest {
	f := &forest{signatures: signatures, byIdentity: map[identity]*group{}}
	for i := range signatures {
		s := f.facts(i)
		g := f.byIdentity[s.Identity]
		if g == nil {
			g = &group{identity: s.Identity, alloc: s.Identity.Alloc, free: s.Identity.Free, site: s.Crash.Func}
			f.byIdentity[s.Identity] = g
			f.groups = append(f.groups, g)
		}
		g.members = append(g.members, i)
		g.site = common(g.site, s.Crash.Func)
	}
	slices.SortFunc(f.groups, func(a, b *group) int { return a.identity.compare(b.identity) })
	for i, g := range f.groups {
		g.order = i
		slices.SortStableFunc(g.members, func(a, b int) int { return f.facts(a).compare(f.facts(b)) })
	}
	return f
}

func (f *forest) facts(member int) *facts { return f.signatures[member] }

// all yields each signature with its group.
func (f *forest) all() iter.Seq2[*group, *facts] {
	return func(yield func(*group, *facts) bool) {
		for _, g := range f.groups {
			for _, member := range g.members {
				if !yield(g, f.facts(member)) {
					return
				}
			}
		}
	}
}

// undamaged is like all, without the signatures of damaged reports. These are
// no evidence for any rule, nor against one.
func (f *forest) undamaged() iter.Seq2[*group, *facts] {
	return func(yield func(*group, *facts) bool) {
		for g, s := range f.all() {
			if g.identity.Damaged != "" || !yield(g, s) {
				return // the damaged sort last
			}
		}
	}
}
