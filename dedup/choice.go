package dedup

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
