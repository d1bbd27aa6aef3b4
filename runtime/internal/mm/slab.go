package mm

import (
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	maxSlabOrder = 3
	// minObjects is what SLUB aims for in a slab on a machine with two CPUs.
	minObjects = 12
	// sparePartials is how many slabs with room a cache keeps before it frees an empty one.
	sparePartials = 5
)

// Slab is a block of pages cut into the objects of one cache.
type Slab struct {
	Cache      *Cache
	Addr, Size uint64
	free       []uint64 // pointers, the next to go out last
	inUse      []bool
}

// Nearest returns the start of the object that ptr is in, or after.
func (s *Slab) Nearest(ptr uint64) uint64 { return s.Addr + s.index(ptr)*s.Cache.stride }

func (s *Slab) index(ptr uint64) uint64 {
	return min((kernel.Untag(ptr)-s.Addr)/s.Cache.stride, uint64(len(s.inUse)-1))
}

// SlabAt returns the slab that a pointer is in, or nil.
func (m *Manager) SlabAt(ptr uint64) *Slab {
	if p := m.PageAt(ptr); p != nil {
		return p.slab
	}
	return nil
}

// slabOrder is SLUB's choice: room for enough objects, with little left over.
func slabOrder(stride uint64) uint8 {
	objects := min(minObjects, max(pageSize<<maxSlabOrder/stride, 1))
	for fraction := uint64(16); fraction > 1; fraction /= 2 {
		for order := orderOf(objects * stride); order <= maxSlabOrder; order++ {
			if size := uint64(pageSize) << order; size%stride <= size/fraction {
				return order
			}
		}
	}
	return orderOf(stride)
}

// grow adds a slab to a cache, if there is memory.
func (m *Manager) grow(c *Cache, flags GFP) bool {
	order := slabOrder(c.stride)
	ptr := m.AllocPages(order, flags&^Zero|compound)
	if ptr == 0 {
		return false
	}
	s := &Slab{Cache: c, Addr: kernel.Untag(ptr), Size: pageSize << order}
	s.inUse = make([]bool, s.Size/c.stride)
	s.free = make([]uint64, len(s.inUse))
	for at := s.Addr; at < s.Addr+s.Size; at += pageSize {
		m.PageAt(at).slab = s
	}
	m.setPageTags(s.Addr, s.Size)
	m.publish(s.Addr, s.Size)
	m.Sanitizer.SlabCreated(s)
	construct := func(ptr uint64) {
		if c.Constructor != 0 {
			m.k.Call(c.Constructor, ptr)
		}
	}
	for i := range s.free {
		s.free[len(s.free)-1-i] = m.Sanitizer.ObjectCreated(c, s.Addr+uint64(i)*c.stride, construct)
	}
	c.partial = append(c.partial, s)
	return true
}

// allocObject returns an object of which size bytes are wanted, or zero.
func (m *Manager) allocObject(c *Cache, size uint64, flags GFP) uint64 {
	m.k.Charge(100)
	if len(c.partial) == 0 && !m.grow(c, flags) {
		return 0
	}
	s := c.partial[len(c.partial)-1]
	object := s.free[len(s.free)-1]
	if s.free = s.free[:len(s.free)-1]; len(s.free) == 0 {
		c.partial = c.partial[:len(c.partial)-1]
	}
	s.inUse[s.index(object)] = true
	c.objects++
	zeroed := flags&Zero != 0 || (m.InitOnAlloc && !c.OutlivesFree())
	if zeroed {
		m.k.Set(object, c.ObjectSize, 0)
	}
	return m.Sanitizer.Allocated(c, object, size, zeroed)
}

func (m *Manager) freeObject(s *Slab, ptr uint64) {
	m.k.Charge(100)
	if !m.Sanitizer.CheckFree(ptr) {
		return
	}
	if !s.Cache.TypeSafe || !m.Sanitizer.FreedAfterGracePeriod() {
		m.release(s.Cache, ptr)
		return
	}
	m.Sanitizer.Deferred(ptr)
	m.AfterGracePeriod(func() {
		defer m.k.Enter("slab_free_after_rcu_debug").Leave()
		if m.SlabAt(ptr) == s && m.Sanitizer.CheckFree(ptr) {
			m.release(s.Cache, ptr)
		}
	})
}

func (m *Manager) release(c *Cache, ptr uint64) {
	if !m.Sanitizer.Freed(c, ptr) {
		m.Recycle(ptr)
	}
}

// Recycle lets a freed object be allocated again. It ignores a pointer that is
// not to an object in use, which in Linux would corrupt the free list.
func (m *Manager) Recycle(ptr uint64) {
	s := m.SlabAt(ptr)
	if s == nil || s.Nearest(ptr) != kernel.Untag(ptr) || !s.inUse[s.index(ptr)] {
		return
	}
	c := s.Cache
	s.inUse[s.index(ptr)] = false
	c.objects--
	if s.free = append(s.free, ptr); len(s.free) == 1 {
		c.partial = append(c.partial, s)
	}
	if s.empty() && len(c.partial) > sparePartials && !c.TypeSafe {
		c.partial = slices.DeleteFunc(c.partial, func(other *Slab) bool { return other == s })
		m.discard(s)
	}
}

func (s *Slab) empty() bool { return len(s.free) == len(s.inUse) }

func (m *Manager) discard(s *Slab) { m.freePages(m.PageAt(s.Addr), orderOf(s.Size)) }

// shrink frees a cache's empty slabs.
func (m *Manager) shrink(c *Cache) {
	m.Sanitizer.Drain(c)
	c.partial = slices.DeleteFunc(c.partial, func(s *Slab) bool {
		if s.empty() {
			m.discard(s)
		}
		return s.empty()
	})
}
