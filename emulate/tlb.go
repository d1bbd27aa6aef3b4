package emulate

const tlbSize = 256

// tlb caches translations at two levels. The interpreter's loop reads only
// loads, stores and fetches, which hold the pages that the current exception
// level can use with no further check. Everything else goes through mappings.
type tlb struct {
	loads, stores [tlbSize]dataEntry
	fetches       [tlbSize]codeEntry
	mappings      [tlbSize]mappingEntry
	user          bool // the exception level that the first three are for
}

// dataEntry matches the pointers p for which p&mask == key.
type dataEntry struct {
	key, mask uint64
	data      *pageData
}

type codeEntry struct {
	key  uint64
	code *pageCode
}

type mappingEntry struct {
	key uint64
	mapping
}

// noKey matches nothing: it is no page's address, nor a masked PC.
const noKey = 4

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
}

// holds reports whether an access of size bytes lies within the entry's page.
// The entry was chosen by the first byte and is matched by the last. That is
// enough, because neighbouring pages never share a slot.
func (e *dataEntry) holds(ptr, size uint64) bool { return (ptr+size-1)&e.mask == e.key }

// remember lets later accesses like this one stay in the interpreter's loop.
func (m *Machine) remember(ptr uint64, access Access, to target) {
	if m.observer != nil || to.perm&PermTagged != 0 {
		return
	}
	mask := ^(to.space.ignored | (PageSize - 1))
	entry := dataEntry{key: ptr & mask, mask: mask, data: &to.page.data}
	if access == Read {
		m.tlb.loads[slot(ptr)] = entry
	} else if to.page.code == nil {
		m.tlb.stores[slot(ptr)] = entry
	}
}

// at returns the bytes from ptr on, of which holds must have vouched for those used.
func (e *dataEntry) at(ptr uint64) *[16]byte { return (*[16]byte)(e.data[ptr%PageSize:]) }
