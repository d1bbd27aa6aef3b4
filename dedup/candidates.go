package dedup

import "cmp"

// candidates are the buckets that a piece of evidence points to. A rule acts only
// if there is just one, so it is enough to keep the first.
type candidates struct {
	first     *group
	ambiguous bool
}

func (c candidates) with(g *group) candidates {
	if c.first == nil {
		c.first = g
	}
	c.ambiguous = c.ambiguous || c.first.root() != g.root()
	return c
}

func (c candidates) union(other candidates) candidates {
	if other.first != nil {
		c = c.with(other.first)
	}
	c.ambiguous = c.ambiguous || other.ambiguous
	return c
}

// orNarrower falls back on the result of a more exact look-up if c is ambiguous.
func (c candidates) orNarrower(narrower candidates) candidates {
	if c.ambiguous && narrower.first != nil {
		return narrower
	}
	return c
}

// only returns the root of the one candidate, or nil if there are none or several.
func (c candidates) only() *group {
	if c.first == nil || c.ambiguous {
		return nil
	}
	return c.first.root()
}

// index maps a piece of evidence to the buckets that show it.
type index[K comparable] map[K]candidates

func (x index[K]) add(key K, g *group) { x[key] = x[key].with(g) }

// attach joins each bucket to the one that lookup finds for its signatures. If they
// point to different buckets it stays alone, so it never ties two others together.
func (f *forest) attach(why rule, lookup func(*facts) candidates) {
	found := map[*group]candidates{}
	for g, s := range f.undamaged() {
		if c := lookup(s); c.first != nil {
			found[g.root()] = found[g.root()].union(c)
		}
	}
	for _, g := range f.groups {
		if target := found[g].only(); target != nil {
			join(g, target, why)
		}
	}
}

// attachAcrossBuilds is like attach, but holds back where one build shows both buckets.
// It is for evidence that only explains why two kernels would report one bug differently.
func (f *forest) attachAcrossBuilds(why rule, lookup func(*facts) candidates) {
	type seen struct {
		root  *group
		build string
	}
	shows := map[seen]bool{}
	for g, s := range f.undamaged() {
		shows[seen{g.root(), s.Build}] = true
	}
	f.attach(why, func(s *facts) candidates {
		found := lookup(s)
		found.ambiguous = found.ambiguous || shows[seen{found.only(), s.Build}]
		return found
	})
}

// joinAlike joins all buckets of which a function says the same, which is then their reason.
func (f *forest) joinAlike(say func(*facts) string) {
	first := map[string]*group{}
	for g, s := range f.undamaged() {
		if said := say(s); said != "" {
			first[said] = cmp.Or(first[said], g)
			join(first[said], g, rule(said))
		}
	}
}
