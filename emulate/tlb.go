package emulate

const tlbSize = 256

// tlb caches translations at two levels. The interpreter's loop reads only
// loads, stores and fetches, which hold the pages that the current exception
// level can use with no further check. Everything else goes through mappings.
type tlb struct {
	loads, stores [tlbSize]dataEntry
	fetches       [tlbSize]codeEntry
	mappings      [tlbSize]mappingEntry
	mode          tlbMode // what it was filled under

	// These keep what was last pushed out of loads and stores, so that two busy
	// pages can share a slot.
	spareLoads, spareStores [tlbSize]dataEntry
}

// tlbMode holds the settings that can change without the TLB being told.
type tlbMode struct {
	user, kernelMatchAll   bool
	kernelCheck, userCheck TagCheck
}

// checkMode flushes the TLB if it was filled under other settings.
func (m *Machine) checkMode() {
	if mode := (tlbMode{m.Registers.User, m.kernel.MatchAll, m.kernel.TagCheck, m.user.TagCheck}); mode != m.tlb.mode {
		m.tlb.mode = mode
		m.tlb.flush()
	}
}

// dataEntry matches the pointers p for which p&mask == key.
type dataEntry struct {
	key, mask uint64
	data      *pageData
	tags      *[PageSize / GranuleSize]uint8 // set along with taggedKey
}

type codeEntry struct {
	key  uint64
	code *pageCode
}

type mappingEntry struct {
	key uint64
	mapping
}

func (e *mappingEntry) allows(addr uint64, access Access) bool {
	return e.key == addr&^(PageSize-1) && e.perm&Perm(access) != 0
}

const (
	taggedKey = 1 // marks the key of a page whose tags must be checked
	noKey     = 4 // matches nothing: it is no page's address, nor a masked PC
)

// slot mixes in higher bits, since regions such as a heap and its shadow tend
// to start at round addresses. It uses none that masking may ignore.
func slot(addr uint64) uint8 { return uint8(uint32(addr>>pageShift) * 0x9e3779b1 >> 24) }

func (t *tlb) flush() {
	for i := range tlbSize {
		t.clear(uint8(i))
	}
}

func (t *tlb) evict(addr uint64) { t.clear(slot(addr)) }

func (t *tlb) clear(i uint8) {
	t.loads[i].key, t.stores[i].key, t.fetches[i].key, t.mappings[i].key = noKey, noKey, noKey, noKey
	t.spareLoads[i].key, t.spareStores[i].key = noKey, noKey
}

// holds reports whether an access of size bytes lies within the entry's page.
// The entry was chosen by the first byte and is matched by the last. That is
// enough, because neighbouring pages never share a slot.
func (e *dataEntry) holds(ptr, size uint64) bool { return (ptr+size-1)&e.mask == e.key }

// holdsTagged is holds for a page with tags. They must match, whether or not a
// mismatch would matter.
func (e *dataEntry) holdsTagged(ptr, size uint64) bool {
	last := ptr + size - 1
	return last&e.mask|taggedKey == e.key && e.tags[uint8(ptr/GranuleSize)] == tagOf(ptr) &&
		e.tags[uint8(last/GranuleSize)] == tagOf(ptr)
}

// remember lets later accesses like this one stay in the interpreter's loop.
func (m *Machine) remember(ptr uint64, access Access, to target) {
	if m.observer != nil {
		return
	}
	entry := dataEntry{mask: ^(to.space.ignored | (PageSize - 1)), data: &to.page.data}
	switch {
	case to.perm&PermTagged == 0, to.space.TagCheck == TagCheckOff:
	case to.space.upper && to.space.MatchAll && tagOf(ptr) == 15:
		entry.mask |= 15 << tagShift
	default:
		entry.key, entry.tags = taggedKey, &to.page.tags
	}
	entry.key |= ptr & entry.mask
	if access == Read {
		entry.replace(&m.tlb.loads[slot(ptr)], &m.tlb.spareLoads[slot(ptr)])
	} else if to.page.code == nil {
		entry.replace(&m.tlb.stores[slot(ptr)], &m.tlb.spareStores[slot(ptr)])
	}
}

func (e dataEntry) replace(first, spare *dataEntry) {
	if *first != e {
		*first, *spare = e, *first
	}
}

// at returns the bytes from ptr on, of which holds must have vouched for those used.
func (e *dataEntry) at(ptr uint64) *[16]byte { return (*[16]byte)(e.data[ptr%PageSize:]) }
