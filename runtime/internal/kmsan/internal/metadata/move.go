package metadata

// Move gives dst the metadata of src, as memmove does its data. Each origin
// that moves goes through chain. Where poisoned bytes of two words land in one,
// the byte that memmove writes last decides its origin.
func (s *Store) Move(dst, src, size uint64, chain func(Origin) Origin) {
	m := mover{store: s, backward: dst > src, chain: chain}
	// Cutting at the source's pages never splits one of its words.
	for done := uint64(0); done < size; {
		at, n := done, inPage(src+done, size-done)
		if m.backward {
			left := size - done
			n = min(left, (src+left-1)%pageSize+1)
			at = left - n
		}
		m.movePage(dst+at, src+at, n)
		done += n
	}
}

type mover struct {
	store    *Store
	backward bool
	chain    func(Origin) Origin
	from, to Origin // the last that was chained
}

// movePage moves bytes that lie in one page of the source.
func (m *mover) movePage(dst, src, size uint64) {
	s, offset := m.store, src%pageSize
	p := s.pageAt(src)
	if p.clean(offset, offset+size) {
		s.Fill(dst, size, 0)
		return
	}
	if p.shadow == nil {
		s.Fill(dst, size, m.chained(p.uniform))
		return
	}
	first, end := offset&^(OriginSize-1), alignUp(offset+size)
	copy(s.moving.shadow[first:end], p.shadow.Bytes()[first:])
	copy(s.moving.origins[first:end], p.origins.Bytes()[first:])
	n := inPage(dst, size)
	m.paste(dst, offset, n)
	if n < size {
		m.paste(dst+n, offset+n, size-n)
	}
}

// paste writes to one page, from an offset in the copy of the source.
func (m *mover) paste(dst, from, size uint64) {
	p, source := m.store.pageAt(dst), &m.store.moving
	if p == nil {
		return
	}
	m.store.expand(p)
	to := dst % pageSize
	copy(p.shadow.Bytes()[to:to+size], source.shadow[from:])
	for i := range size {
		if m.backward {
			i = size - 1 - i
		}
		if source.shadow[from+i] == 0 {
			p.dropOrigin(to + i)
		} else {
			p.setOrigin(to+i, m.chained(originAt(&source.origins, from+i)))
		}
	}
}

func (m *mover) chained(origin Origin) Origin {
	if origin != m.from {
		m.from, m.to = origin, m.chain(origin)
	}
	return m.to
}
