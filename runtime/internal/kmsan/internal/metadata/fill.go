package metadata

// Fill poisons a range and gives it an origin. The zero origin unpoisons it.
func (s *Store) Fill(addr, size uint64, origin Origin) {
	for size > 0 {
		n := inPage(addr, size)
		s.fillPage(s.pageAt(addr), addr%pageSize, n, origin)
		addr, size = addr+n, size-n
	}
}

func (s *Store) fillPage(p *page, offset, size uint64, origin Origin) {
	if p == nil {
		return
	}
	if p.shadow == nil && (size == pageSize || origin == p.uniform) {
		p.uniform = origin
		return
	}
	s.expand(p)
	if origin == 0 {
		p.unpoison(offset, offset+size)
	} else {
		p.poison(offset, offset+size, origin)
	}
}

func (p *page) poison(from, to uint64, origin Origin) {
	p.shadow.Bytes()[from] = 0xff
	repeat(p.shadow.Bytes()[from:to], 1)
	p.setOrigin(from, origin)
	repeat(p.origins.Bytes()[from&^(OriginSize-1):alignUp(to)], OriginSize)
}

func (p *page) unpoison(from, to uint64) {
	clear(p.shadow.Bytes()[from:to])
	if first, end := alignUp(from), to&^(OriginSize-1); first < end {
		clear(p.origins.Bytes()[first:end])
	}
	p.dropOrigin(from)
	p.dropOrigin(to - 1)
}

// repeat fills b with copies of its first n bytes.
func repeat(b []byte, n int) {
	for ; n < len(b); n *= 2 {
		copy(b[n:], b[:n])
	}
}

func alignUp(offset uint64) uint64 { return (offset + OriginSize - 1) &^ (OriginSize - 1) }
