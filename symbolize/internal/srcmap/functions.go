package srcmap

import (
	"debug/dwarf"
	"errors"
)

// functionTable finds the function of a unit that covers an address.
type functionTable struct {
	// spans are owned by the offset of a function's entry.
	spans  spanList
	bodies map[uint64]*body
	// hasNested is set once spans holds the functions defined inside others too.
	hasNested bool
}

// body lists the inlined calls in one function.
type body struct {
	sites []inlineSite
	// spans are owned by an index into sites. A call's come after its caller's.
	spans spanList
}

// inlineSite is one inlined call.
type inlineSite struct {
	// origin is the offset of the entry that names the function called.
	origin             uint64
	callFile, callLine uint32
	// parent is the index of the inlined call that holds this one, or noSite.
	parent int32
}

const noSite = -1

func (u *Unit) functionTable() (*functionTable, error) {
	if u.functions == nil {
		spans, err := u.readFunctions(false)
		if err != nil {
			return nil, err
		}
		u.functions = &functionTable{spans: spans, bodies: make(map[uint64]*body)}
	}
	return u.functions, nil
}

// inlinedAt returns the inlined calls that cover addr, innermost first.
func (u *Unit) inlinedAt(addr, function uint64) ([]inlineSite, error) {
	covering, found, err := u.functionAt(addr, function)
	if !found {
		return nil, err // without an error, assembly
	}
	// Padding has the line of the instruction before it, so it needs that one's calls too.
	addr = min(addr, covering.high-1)
	functions := u.functions
	offset := covering.owner
	b := functions.bodies[offset]
	if b == nil {
		if b, err = u.readBody(offset); err != nil {
			return nil, err
		}
		functions.bodies[offset] = b
	}
	for i := len(b.spans) - 1; i >= 0; i-- {
		if s := b.spans[i]; s.low <= addr && addr < s.high {
			var chain []inlineSite
			for site := int32(s.owner); site != noSite; site = b.sites[site].parent {
				chain = append(chain, b.sites[site])
			}
			return chain, nil
		}
	}
	return nil, nil
}

// functionAt returns the span of the function that covers addr, or else its symbol.
func (u *Unit) functionAt(addr, function uint64) (span, bool, error) {
	table, err := u.functionTable()
	if err != nil {
		return span{}, false, err
	}
	covering, found := table.spans.find(addr)
	if !found {
		covering, found = table.spans.find(function)
	}
	if found || table.hasNested {
		return covering, found, nil
	}
	spans, err := u.readFunctions(true)
	if err != nil {
		return span{}, false, err
	}
	table.spans, table.hasNested = spans, true
	return u.functionAt(addr, function)
}

// readFunctions passes over the whole unit, which is mostly types, for the functions that have
// code. It is much quicker without the nested ones: lambdas, local classes and GNU C's.
func (u *Unit) readFunctions(nested bool) (spanList, error) {
	abbrevs, err := u.abbrevTable()
	if err != nil {
		return nil, err
	}
	var spans spanList
	var e entry
	c := u.cursorAt(u.children)
	for c.more() {
		offset := c.pos
		code := c.uleb()
		if code == 0 {
			continue
		}
		a := abbrevs.find(code)
		switch {
		case a == nil:
			return nil, errUnknownAbbrev
		case a.tag == dwarf.TagSubprogram && a.hasCode:
			e = entry{}
			u.readEntry(&c, a, &e)
			if spans, err = u.appendSpans(spans, e.extent(), uint64(offset)); err != nil {
				return nil, err
			}
		case a.size >= 0 && !a.hasSibling:
			c.skip(uint64(a.size))
		default:
			u.readEntry(&c, a, &e)
		}
		// GCC says where an entry's children end.
		if a.hasSibling && !nested && a.tag != dwarf.TagNamespace {
			if next := u.reference(e[fieldSibling]); next > uint64(c.pos) {
				c.skip(next - uint64(c.pos))
			}
		}
	}
	spans.sort()
	return spans, c.err()
}

// readBody reads the function whose entry is at offset.
func (u *Unit) readBody(offset uint64) (*body, error) {
	b := &body{}
	// open holds, for each entry whose children are being read, the call that they are in.
	var open []int32
	var e entry
	c := u.cursorAt(offset)
	for first := true; first || (len(open) > 0 && c.more()); first = false {
		code := c.uleb()
		if code == 0 && !first {
			open = open[:len(open)-1]
			continue
		}
		a := u.abbrevs.find(code)
		site := int32(noSite)
		if !first {
			site = open[len(open)-1]
		}
		switch {
		case a == nil:
			return nil, errUnknownAbbrev
		case a.tag == dwarf.TagInlinedSubroutine:
			e = entry{}
			u.readEntry(&c, a, &e)
			b.sites = append(b.sites, inlineSite{
				origin:   u.reference(e[fieldOrigin]),
				callFile: uint32(e[fieldCallFile].number),
				callLine: uint32(e[fieldCallLine].number),
				parent:   site,
			})
			site = int32(len(b.sites) - 1)
			var err error
			if b.spans, err = u.appendSpans(b.spans, e.extent(), uint64(site)); err != nil {
				return nil, err
			}
		case a.size >= 0:
			c.skip(uint64(a.size))
		default:
			u.readEntry(&c, a, &e)
		}
		if a.hasChildren {
			open = append(open, site)
		}
	}
	return b, c.err()
}

// functionName returns the name of the function whose entry is at offset. The
// name may be with its declaration, and after link-time optimization in another unit.
func (u *Unit) functionName(offset uint64) (string, error) {
	const maxHops = 8
	var name []byte
	for hops := 0; offset != 0 && hops < maxHops; hops++ {
		var e entry
		var err error
		if u, err = u.readReferenced(offset, &e); err != nil {
			return "", err
		}
		if e[fieldName].isSupplementText() && u.m.sections.Supplement == nil {
			return "", ErrNoSupplement
		}
		if linkage := u.text(e[fieldLinkageName], u.m.sections.Info); len(linkage) > 0 {
			return string(linkage), nil
		}
		if name == nil {
			name = u.text(e[fieldName], u.m.sections.Info)
		}
		offset = u.reference(e[fieldOrigin])
	}
	if len(name) == 0 {
		return "", errors.New("an inlined function has no name")
	}
	return string(name), nil
}

// readReferenced reads the entry that one of u's refers to, and returns its unit.
func (u *Unit) readReferenced(offset uint64, e *entry) (*Unit, error) {
	var err error
	switch supplement := u.m.sections.Supplement; {
	case offset&inSupplement != 0 && supplement == nil:
		err = ErrNoSupplement
	case offset&inSupplement != 0:
		offset &^= inSupplement
		u, err = supplement.unitHolding(offset)
	case offset < u.Offset || offset >= u.end:
		u, err = u.m.unitHolding(offset)
	}
	if err != nil {
		return nil, err
	}
	abbrevs, err := u.abbrevTable()
	if err != nil {
		return nil, err
	}
	c := u.cursorAt(offset)
	a := abbrevs.find(c.uleb())
	if a == nil {
		return nil, errUnknownAbbrev
	}
	u.readEntry(&c, a, e)
	return u, nil
}
