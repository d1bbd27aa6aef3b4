package emulate

// privilege says which halves of the address space an access may reach.
type privilege uint8

const (
	asKernel privilege = iota // the upper half
	asUser                    // the lower half
	asHost                    // both
)

func (m *Machine) privilege() privilege { return privilege(bit(m.Registers.User)) }

// target is where a pointer leads.
type target struct {
	mapping
	space *Space
}

// translate finds the page that ptr points into and checks its permissions.
// The fault kind is zero if all is well.
func (m *Machine) translate(ptr uint64, access Access, as privilege) (target, FaultKind) {
	addr, ok := m.untag(ptr, as == asUser)
	if !ok {
		return target{}, FaultUnmapped
	}
	space := m.half(addr)
	cached := &m.tlb.mappings[slot(addr)]
	if !cached.allows(addr, access) {
		if as == asUser && space.upper {
			return target{}, FaultPermission
		}
		found, kind := space.walk(addr, access)
		if kind != 0 {
			return target{}, kind
		}
		*cached = mappingEntry{addr &^ (PageSize - 1), found}
	}
	if as != asHost && space.upper != (as == asKernel) {
		return target{}, FaultPermission
	}
	return target{cached.mapping, space}, 0
}

// walk reads the page table, and gives OnFault one chance to mend it.
func (s *Space) walk(addr uint64, access Access) (mapping, FaultKind) {
	found := s.table[addr>>pageShift]
	if found.perm&Perm(access) == 0 && s.OnFault != nil {
		s.OnFault(addr, access)
		found = s.table[addr>>pageShift]
	}
	switch {
	case found.page == nil:
		return found, FaultUnmapped
	case found.perm&Perm(access) == 0:
		return found, FaultPermission
	}
	return found, 0
}

// bytes returns the bytes at ptr for an access that will now happen. They must
// lie within the page.
func (p *Page) bytes(ptr, size uint64, access Access) []byte {
	offset := ptr % PageSize
	if access == Write && p.code != nil {
		p.forgetCode(offset, size)
	}
	return p.data[offset : offset+size : offset+size]
}

// inPage returns how many of the size bytes at ptr lie in its page.
func inPage(ptr, size uint64) uint64 { return min(size, PageSize-ptr%PageSize) }
