package mm

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// The kinds of mempool, as in linux/mempool.h.
const (
	poolKmalloc = iota
	poolSlab
	poolPages
)

// mempool is a reserve of elements for when an allocator fails.
type mempool struct {
	kind     uint32
	data     uint64 // the size, the cache or the order
	minimum  int
	reserve  []uint64
	returned kernel.WaitQueue
}

func (m *Manager) poolAlloc(p *mempool, flags GFP) uint64 {
	switch p.kind {
	case poolSlab:
		defer m.k.Enter("kmem_cache_alloc_noprof").Leave()
		return m.cacheAlloc(p.data, flags)
	case poolPages:
		return m.AllocPages(uint8(min(p.data, maxOrder+1)), flags|compound)
	}
	return m.Kmalloc(p.data, flags)
}

func (m *Manager) poolFree(p *mempool, ptr uint64) {
	if p.kind == poolPages {
		m.putPage(m.pageOf(ptr), 0)
	} else {
		m.Kfree(ptr)
	}
}

func (m *Manager) addElement(p *mempool, ptr uint64) {
	if m.pageOf(ptr); m.Sanitizer.Pooled(ptr) {
		p.reserve = append(p.reserve, ptr)
		m.k.WakeAll(&p.returned)
	}
}

func (m *Manager) removeElement(p *mempool) uint64 {
	if len(p.reserve) == 0 {
		return 0
	}
	defer m.k.Enter("remove_element").Leave()
	ptr, size := p.reserve[len(p.reserve)-1], p.data
	p.reserve = p.reserve[:len(p.reserve)-1]
	switch p.kind {
	case poolSlab:
		size = m.cacheAt(p.data).ObjectSize
	case poolPages:
		size = pageSize << p.data
	}
	return m.Sanitizer.Unpooled(ptr, size)
}

// element turns a pointer into what the guest gets: for pages, a struct page.
func (m *Manager) element(p *mempool, ptr uint64) uint64 {
	if p.kind == poolPages && ptr != 0 {
		return m.structPage(m.pageOf(ptr))
	}
	return ptr
}

func (m *Manager) emptyPool(p *mempool) {
	for len(p.reserve) > 0 {
		m.poolFree(p, m.removeElement(p))
	}
}

func (m *Manager) defineMempools() {
	k := m.k
	k.DeclareFrames("remove_element")
	pools := map[uint64]*mempool{}
	m.AddRoots(func() (reserves []uint64) {
		for _, p := range pools {
			reserves = append(reserves, p.reserve...)
		}
		return reserves
	})
	// define adds a function whose argument at the given index is a pool.
	define := func(name string, index int, run func(*mempool, kernel.Args) uint64) {
		k.Define(name, func(a kernel.Args) uint64 {
			k.Load(a[index], 4)
			p := pools[a[index]]
			if p == nil {
				k.Bug("mm/mempool.c", 148)
			}
			result := run(p, a)
			k.Poke(a[index]+4, 4, uint64(len(p.reserve))) // curr_nr
			return result
		})
	}
	k.Define("mempool_init_noprof", func(a kernel.Args) uint64 {
		p := &mempool{minimum: int(int32(a[1])), kind: uint32(a[2]), data: a[3]}
		for range p.minimum {
			ptr := m.poolAlloc(p, Kernel)
			if ptr == 0 {
				m.emptyPool(p)
				return kernel.ENOMEM.Result()
			}
			m.addElement(p, ptr)
		}
		k.Store(a[0], 4, uint64(p.minimum))
		k.Store(a[0]+4, 4, uint64(len(p.reserve)))
		pools[a[0]] = p
		return 0
	})
	define("mempool_exit", 0, func(p *mempool, a kernel.Args) uint64 {
		m.emptyPool(p)
		delete(pools, a[0])
		return 0
	})
	define("mempool_alloc_preallocated", 0, func(p *mempool, _ kernel.Args) uint64 {
		return m.element(p, m.removeElement(p))
	})
	define("mempool_alloc_noprof", 0, func(p *mempool, a kernel.Args) uint64 {
		if ptr := m.poolAlloc(p, GFP(a[1])|noWarn|mayFail); ptr != 0 {
			return m.element(p, ptr)
		}
		if GFP(a[1])&mayBlock != 0 {
			k.Wait(&p.returned, kernel.Uninterruptible, kernel.Forever, func() bool { return len(p.reserve) > 0 })
		}
		return m.element(p, m.removeElement(p))
	})
	define("mempool_free", 1, func(p *mempool, a kernel.Args) uint64 {
		ptr := a[0]
		if ptr == 0 {
			return 0
		}
		if p.kind == poolPages {
			ptr = m.fromStruct(ptr).Pointer()
		}
		if len(p.reserve) < p.minimum {
			m.addElement(p, ptr)
		} else {
			m.poolFree(p, ptr)
		}
		return 0
	})
}
