package kallsyms

// fillAddresses finds the symbols' addresses: before their count, or after the token index.
//
// Each form is tried in each place. A wrong guess shows, since the symbols are in order of address.
// Offsets from their own place come last, because offsets from a base are in order when read as those too.
func (m *Memory) fillAddresses(symbols []Symbol, countAt, indexEnd int) bool {
	word, count := m.WordSize, len(symbols)
	offsetsSize, after := alignUp(4*count, word), alignUp(indexEnd, word)
	return m.fromBase(symbols, countAt-word-offsetsSize, countAt-word) ||
		m.fromBase(symbols, after, after+offsetsSize) ||
		m.absolute(symbols, countAt-word*count) ||
		m.absolute(symbols, after) ||
		m.fromThemselves(symbols, alignUp(indexEnd, 4))
}

// fill sets each address, and reports whether they are in order and not all the same.
func fill(symbols []Symbol, addressOf func(i int) uint64) bool {
	for i := range symbols {
		symbols[i].Addr = addressOf(i)
		if i > 0 && symbols[i].Addr < symbols[i-1].Addr {
			return false
		}
	}
	return symbols[0].Addr < symbols[len(symbols)-1].Addr
}

func (m *Memory) absolute(symbols []Symbol, start int) bool {
	word := m.WordSize
	return m.holds(start, word*len(symbols)) &&
		fill(symbols, func(i int) uint64 { return m.number(start+word*i, word) })
}

// fromBase reads offsets from a base, which is the address of the lowest symbol that moves with the kernel.
func (m *Memory) fromBase(symbols []Symbol, start, baseAt int) bool {
	if !m.holds(start, 4*len(symbols)) || !m.holds(baseAt, m.WordSize) {
		return false
	}
	const standIn = 1 << 32 // for the base, which may take a search to find
	offset := func(i int) uint64 { return m.number(start+4*i, 4) }
	// Where per-CPU symbols are absolute, they are stored as they are, and the others count down from -1.
	countsDown := int32(offset(len(symbols)-1)) < 0
	hasBase := false
	isInOrder := fill(symbols, func(i int) uint64 {
		distance := offset(i)
		if countsDown && int32(distance) >= 0 {
			return distance
		} else if countsDown {
			distance = uint64(^uint32(distance))
		}
		hasBase = hasBase || distance == 0
		return standIn + distance
	})
	if !isInOrder || !hasBase {
		return false
	}
	base := m.number(baseAt, m.WordSize)
	if base == 0 && m.Relocated != nil {
		base, _ = m.Relocated(baseAt)
	}
	return fill(symbols, func(i int) uint64 {
		if addr := symbols[i].Addr; addr >= standIn {
			return base + addr - standIn
		}
		return symbols[i].Addr
	})
}

func (m *Memory) fromThemselves(symbols []Symbol, start int) bool {
	if !m.holds(start, 4*len(symbols)) || int32(m.number(start, 4)) >= 0 { // code comes before the table
		return false
	}
	return fill(symbols, func(i int) uint64 {
		at := start + 4*i
		return m.Addr + uint64(at) + uint64(int32(m.number(at, 4)))
	})
}
