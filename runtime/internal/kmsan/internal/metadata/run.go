package metadata

import "iter"

// Run is a stretch of poisoned bytes with one origin. First and Last count from
// the start of the range that was searched.
type Run struct {
	First, Last uint64
	Origin      Origin
}

// Clean reports whether no bit of a range is poisoned.
func (s *Store) Clean(addr, size uint64) bool {
	for size > 0 {
		n := inPage(addr, size)
		if !s.pageAt(addr).clean(addr%pageSize, addr%pageSize+n) {
			return false
		}
		addr, size = addr+n, size-n
	}
	return true
}

// Runs yields the poisoned stretches of a range, in order. It passes over
// bytes that have no origin, as Linux does: there would be nothing to report.
func (s *Store) Runs(addr, size uint64) iter.Seq[Run] {
	return func(yield func(Run) bool) {
		var run Run
		for at := uint64(0); at < size; {
			p, offset, n := s.pageAt(addr+at), (addr+at)%pageSize, inPage(addr+at, size-at)
			step := uint64(1)
			if p.clean(offset, offset+n) || p.shadow == nil {
				step = n
			}
			for i := uint64(0); i < n; i += step {
				if origin := p.originOf(offset + i); origin != run.Origin {
					if run.Origin != 0 && !yield(run) {
						return
					}
					run = Run{First: at + i, Origin: origin}
				}
				run.Last = at + i + step - 1
			}
			at += n
		}
		if run.Origin != 0 {
			yield(run)
		}
	}
}

// originOf returns the origin of a byte, or zero if it is not poisoned.
func (p *page) originOf(offset uint64) Origin {
	switch {
	case p == nil:
		return 0
	case p.shadow == nil:
		return p.uniform
	case p.shadow.Bytes()[offset] == 0:
		return 0
	}
	return originAt(p.origins.Bytes(), offset)
}
