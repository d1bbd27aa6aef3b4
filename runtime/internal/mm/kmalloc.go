package mm

import "github.com/ksplat/ksplat/runtime/internal/kernel"

const (
	maxKmalloc = pageSize << maxOrder
	// zeroSizePtr is what an allocation of no bytes returns.
	zeroSizePtr = 16
)

func (m *Manager) kmallocCache(size uint64) *Cache {
	for _, c := range m.kmallocSizes {
		if size <= c.ObjectSize {
			return c
		}
	}
	return nil
}

// Kmalloc allocates for the kernel's own functions.
func (m *Manager) Kmalloc(size uint64, flags GFP) uint64 {
	defer m.k.Enter("__kmalloc_node_track_caller_noprof").Leave()
	return m.kmalloc(size, flags)
}

// Kfree frees for the kernel's own functions.
func (m *Manager) Kfree(ptr uint64) {
	defer m.k.Enter("kfree").Leave()
	m.free(ptr)
}

func (m *Manager) kmalloc(size uint64, flags GFP) uint64 {
	if size == 0 {
		return zeroSizePtr
	}
	if c := m.kmallocCache(size); c != nil {
		ptr := m.allocObject(c, size, flags)
		m.track(ptr, c.ObjectSize)
		return ptr
	}
	ptr := m.AllocPages(orderOf(size), flags|compound)
	if ptr != 0 {
		m.Sanitizer.LargeAllocated(ptr, size)
		m.track(ptr, size)
	}
	return ptr
}

func (m *Manager) free(ptr uint64) {
	if ptr <= zeroSizePtr {
		return
	}
	p := m.pageOf(ptr)
	m.untrack(ptr)
	if p.slab != nil {
		m.freeObject(p.slab, ptr)
		return
	}
	defer m.k.Enter("free_large_kmalloc").Leave()
	head, size := m.Block(p)
	if size == pageSize {
		m.k.Warn("mm/slub.c", 4799, "")
	}
	// Linux frees the pages even after a report, unless they are free already.
	if m.Sanitizer.CheckFree(ptr); size > pageSize {
		m.putPage(head, head.order)
	}
}

// usable returns the size of the slot that an allocation has.
func (m *Manager) usable(ptr uint64) uint64 {
	p := m.pageOf(ptr)
	if p.slab != nil {
		return p.slab.Cache.ObjectSize
	}
	head, size := m.Block(p)
	if size == pageSize || head.Addr() != kernel.Untag(ptr) {
		m.k.Warn("mm/slab_common.c", 1058, "")
		return 0
	}
	return size
}

func (m *Manager) ksize(ptr uint64) uint64 {
	if ptr <= zeroSizePtr || !m.Sanitizer.CheckByte(ptr) {
		return 0
	}
	return m.usable(ptr)
}

func (m *Manager) krealloc(a kernel.Args) uint64 {
	old, size, flags := a[0], a[1], GFP(a[2])
	var room uint64
	switch {
	case size == 0:
		m.Kfree(old)
		return zeroSizePtr
	case old <= zeroSizePtr:
	case !m.Sanitizer.CheckByte(old):
		return 0
	default:
		room = m.usable(old)
	}
	if size <= room {
		if flags&Zero != 0 || m.InitOnAlloc {
			m.k.Set(old+size, room-size, 0)
			m.k.Sanitizer.Written(old+size, room-size)
		}
		m.Sanitizer.Resized(old, size)
		if m.SlabAt(old) == nil {
			m.track(old, size)
		}
		return old
	}
	ptr := m.Kmalloc(size, flags)
	if ptr != 0 && room > 0 {
		m.k.Move(ptr, old, room)
		m.k.Sanitizer.Copied(ptr, old, room)
		m.Kfree(old)
	}
	return ptr
}

// Kvfree frees what either kmalloc or vmalloc returned.
func (m *Manager) Kvfree(ptr uint64) {
	if !IsVmalloc(ptr) {
		m.Kfree(ptr)
		return
	}
	defer m.k.Enter("vfree").Leave()
	m.unmap(ptr, "vfree")
}

func (m *Manager) kvmalloc(a kernel.Args) uint64 {
	size, flags := a[0], GFP(a[1])
	if size <= pageSize {
		return m.Kmalloc(size, flags)
	}
	if ptr := m.Kmalloc(size, flags|noWarn|mayFail); ptr != 0 {
		return ptr
	}
	return m.vmalloc(size, flags)
}

// kvrealloc is krealloc where either size may be too much for kmalloc.
func (m *Manager) kvrealloc(a kernel.Args) uint64 {
	old, size, flags := a[0], a[1], a[2]
	var room uint64
	if area := m.areaAt(kernel.Canonical(old)); IsVmalloc(old) && area != nil {
		room = area.Size
	} else if size <= maxKmalloc {
		return m.krealloc(a)
	} else {
		room = m.ksize(old)
	}
	ptr := m.kvmalloc(kernel.Args{size, flags})
	if ptr != 0 {
		m.k.Move(ptr, old, min(room, size))
		m.k.Sanitizer.Copied(ptr, old, min(room, size))
		m.Kvfree(old)
	}
	return ptr
}

func (m *Manager) defineKmalloc() {
	k := m.k
	k.DeclareFrames("__kmalloc_node_track_caller_noprof", "kfree", "free_large_kmalloc")
	for _, name := range [...]string{"__kmalloc_noprof", "__kmalloc_cache_noprof", "__kmalloc_large_noprof"} {
		k.Define(name, func(a kernel.Args) uint64 { return m.kmalloc(a[0], GFP(a[1])) })
	}
	k.Define("krealloc_noprof", m.krealloc)
	k.Define("__kvmalloc_node_noprof", m.kvmalloc)
	k.Define("kvrealloc_noprof", m.kvrealloc)
	k.Define("ksize", func(a kernel.Args) uint64 { return m.ksize(a[0]) })
	k.Define("kmalloc_size_roundup", func(a kernel.Args) uint64 {
		if a[0] == 0 || a[0] > maxKmalloc {
			return a[0]
		}
		if c := m.kmallocCache(a[0]); c != nil {
			return c.ObjectSize
		}
		return pageSize << orderOf(a[0])
	})
	k.DefineVoid("kfree", func(a kernel.Args) { m.free(a[0]) })
	k.DefineVoid("kvfree", func(a kernel.Args) { m.Kvfree(a[0]) })
	k.DefineVoid("kfree_sensitive", func(a kernel.Args) {
		size := m.ksize(a[0])
		k.Set(a[0], size, 0)
		m.Kfree(a[0])
	})
}
