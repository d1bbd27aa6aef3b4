package dedup

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// group is the signatures of one identity. Groups are joined into trees, whose
// root is the group with the best identity.
type group struct {
	identity identity
	members  []int
	order    int
	parent   *group

	// The fields below describe the whole tree, and are kept in its root.

	// alloc, free and site are what all members have in common, if anything.
	alloc, free, site string
	joinedBy          rule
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
	a.joinedBy |= b.joinedBy | why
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

// compare puts first the signature that makes the better example of its group.
func (s *facts) compare(other *facts) int {
	if s.Symbolized != other.Symbolized {
		return compareFlags(s.Symbolized, other.Symbolized)
	}
	if *s == *other {
		return 0
	}
	return cmp.Or(
		cmp.Compare(other.detail(), s.detail()), cmp.Compare(len(s.File), len(other.File)),
		cmp.Compare(s.Title, other.Title), cmp.Compare(s.File, other.File),
		s.Crash.compare(other.Crash), s.Alloc.compare(other.Alloc), s.Free.compare(other.Free),
		cmp.Compare(s.Build, other.Build), cmp.Compare(s.Access, other.Access),
		cmp.Compare(s.Region, other.Region), cmp.Compare(s.ObjectSize, other.ObjectSize),
		cmp.Compare(s.Message, other.Message), cmp.Compare(s.Offset, other.Offset),
		cmp.Compare(s.Queuer, other.Queuer), compareFlags(s.Thin, other.Thin), s.Printed.compare(other.Printed),
	)
}

// compareFlags puts true first.
func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// detail counts how much a report tells beyond its crash stack.
func (s *facts) detail() int {
	count := 0
	for _, known := range []bool{s.Access != "", s.Region != "", strings.HasPrefix(s.Title, "KASAN")} {
		if known {
			count++
		}
	}
	return count
}

// sound yields each signature of a report that is not damaged, with its group.
// Damaged reports are no evidence for any rule, nor against one.
func (f *forest) sound() iter.Seq2[*group, *facts] {
	return func(yield func(*group, *facts) bool) {
		for _, g := range f.groups {
			if g.identity.Damaged != "" {
				return // they sort last
			}
			for _, member := range g.members {
				if !yield(g, f.facts(member)) {
					return
				}
			}
		}
	}
}

// choice collects the trees that some evidence points to.
type choice struct {
	first   *group
	several bool
}

func (c choice) with(g *group) choice {
	if c.first == nil {
		c.first = g
	}
	c.several = c.several || c.first.root() != g.root()
	return c
}

func (c choice) merged(other choice) choice {
	if other.first != nil {
		c = c.with(other.first)
	}
	c.several = c.several || other.several
	return c
}

// narrowed returns the finer choice where this one is ambiguous and that one is not empty.
func (c choice) narrowed(finer choice) choice {
	if c.several && finer.first != nil {
		return finer
	}
	return c
}

// sole returns the one tree, or nil if there is none or the evidence is ambiguous.
func (c choice) sole() *group {
	if c.first == nil || c.several {
		return nil
	}
	return c.first.root()
}

// index maps a piece of evidence to the trees that show it.
type index[K comparable] map[K]choice

func (x index[K]) add(key K, g *group) { x[key] = x[key].with(g) }

// attach joins each group to the one tree that lookup finds for its signatures.
// A group can thus lean on a tree, but never tie two trees together.
func (f *forest) attach(why rule, lookup func(*facts) choice) {
	found := map[*group]choice{}
	for g, s := range f.sound() {
		if c := lookup(s); c.first != nil {
			found[g.root()] = found[g.root()].merged(c)
		}
	}
	for _, g := range f.groups {
		if target := found[g].sole(); target != nil {
			join(g, target, why)
		}
	}
}
