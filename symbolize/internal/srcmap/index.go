package srcmap

import "sort"

// unitIndex finds the unit for an address. GCC lists every unit's addresses in
// .debug_aranges. Clang does not, and then each unit's first entry is read.
type unitIndex struct {
	listed, unlisted spanList
	read, scanned    bool
	// scanErr is why the scan missed some units.
	scanErr error
	// offsets holds the start of every unit, once a reference has left its own.
	offsets []uint64
}

// unitAt returns the unit that covers addr, or else perhaps its function, or nil.
func (m *Map) unitAt(addr, function uint64) (*Unit, error) {
	index := &m.index
	if !index.read {
		m.readAranges()
	}
	if s, ok := index.listed.find(addr); ok {
		return m.unit(s.owner)
	}
	if s, ok := index.listed.find(function); ok {
		return m.unit(s.owner)
	}
	if !index.scanned {
		m.scanUnlisted()
	}
	if s, ok := index.unlisted.find(addr); ok {
		return m.unit(s.owner)
	}
	return nil, index.scanErr
}

// Index does ahead of time what the first lookup would, given how many bytes of code there are.
func (m *Map) Index(codeSize uint64) {
	m.readAranges()
	var listed uint64
	for _, s := range m.index.listed {
		listed += s.high - s.low
	}
	if listed < codeSize/2 {
		m.scanUnlisted()
	}
}

// readAranges reads up to the first damage. The scan covers what is left.
func (m *Map) readAranges() {
	index, section := &m.index, m.sections.Aranges
	const smallestPair = 16
	index.listed, index.read = make(spanList, 0, len(section)/smallestPair), true
	for start := 0; start < len(section); {
		c := m.cursor(section, uint64(start))
		offsetSize := c.enter()
		version, unit, addrSize, segmentSize := c.uint(2), c.uint(offsetSize), c.byte(), c.byte()
		if c.failed || version != 2 || segmentSize != 0 || (addrSize != 4 && addrSize != 8) {
			break
		}
		pair := 2 * int(addrSize)
		c.skip(uint64((pair - (c.pos-start)%pair) % pair))
		for c.more() {
			if low, length := c.uint(addrSize), c.uint(addrSize); m.live(low, low+length) {
				index.listed = append(index.listed, span{low, low + length, unit})
			}
		}
		start = len(c.data)
	}
	index.listed.sort()
}

func (m *Map) scanUnlisted() {
	index := &m.index
	index.scanned = true
	isListed := make(map[uint64]bool)
	for _, s := range index.listed {
		isListed[s.owner] = true
	}
	for _, offset := range m.unitOffsets() {
		if isListed[offset] {
			continue
		}
		unit, err := m.unit(offset)
		if err == nil {
			index.unlisted, err = unit.appendSpans(index.unlisted, unit.code, offset)
		}
		if err != nil && index.scanErr == nil {
			index.scanErr = err
		}
	}
	index.unlisted.sort()
}

func (m *Map) unitOffsets() []uint64 {
	if m.index.offsets == nil {
		for offset := uint64(0); offset < uint64(len(m.sections.Info)); {
			m.index.offsets = append(m.index.offsets, offset)
			c := m.cursor(m.sections.Info, offset)
			c.enter()
			offset = uint64(len(c.data))
		}
	}
	return m.index.offsets
}

// unitHolding returns the unit that an offset in .debug_info falls in.
func (m *Map) unitHolding(offset uint64) (*Unit, error) {
	starts := m.unitOffsets()
	if len(starts) == 0 {
		return nil, errTruncated
	}
	return m.unit(starts[sort.Search(len(starts), func(i int) bool { return starts[i] > offset })-1])
}
