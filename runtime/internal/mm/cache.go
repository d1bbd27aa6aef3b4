package mm

import (
	"fmt"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	cacheLine       = 64
	cacheStructSize = 200
	maxCacheName    = 64
)

// Cache is a struct kmem_cache.
type Cache struct {
	Name        string
	ObjectSize  uint64
	Constructor uint64 // a guest's function, or zero
	TypeSafe    bool   // SLAB_TYPESAFE_BY_RCU
	Kmalloc     bool

	ptr     uint64 // what the guest knows it by
	stride  uint64
	partial []*Slab // those with a free object
	objects int     // in use, or kept by the sanitizer
}

// OutlivesFree reports whether the cache's objects are meant to be used across a
// free, so that a sanitizer must keep each one's tag and contents.
func (c *Cache) OutlivesFree() bool { return c.Constructor != 0 || c.TypeSafe }

type caches struct {
	byPointer    map[uint64]*Cache
	kmallocSizes []*Cache
	cacheCache   *Cache
	taskCache    *Cache
}

func (m *Manager) initCaches() {
	m.byPointer = map[uint64]*Cache{}
	m.cacheCache = &Cache{Name: "kmem_cache", ObjectSize: cacheStructSize}
	m.addCache(m.cacheCache, cacheLine)
	taskSize := m.k.Layout.TaskSize
	if m.k.Config.Tree {
		taskSize += m.k.Layout.CompletionSize // for the one that a thread completes as it ends
	}
	m.taskCache = m.addCache(&Cache{Name: "task_struct", ObjectSize: taskSize}, cacheLine)
	for _, size := range [...]uint64{8, 16, 32, 64, 96, 128, 192, 256, 512, 1 << 10, 2 << 10, 4 << 10, 8 << 10} {
		name := fmt.Sprintf("kmalloc-%d", size)
		if size >= 1<<10 {
			name = fmt.Sprintf("kmalloc-%dk", size>>10)
		}
		if size >= m.Sanitizer.MinAlign() {
			c := &Cache{Name: name, ObjectSize: size, Kmalloc: true}
			m.kmallocSizes = append(m.kmallocSizes, m.addCache(c, size&-size))
		}
	}
}

func (m *Manager) addCache(c *Cache, align uint64) *Cache {
	size := kernel.AlignUp(c.ObjectSize, 8)
	if c.OutlivesFree() {
		size += 8 // Linux cannot keep the free list inside such objects
	}
	c.stride = kernel.AlignUp(m.Sanitizer.Footprint(c, size), max(align, m.Sanitizer.MinAlign()))
	defer m.k.Enter("kmem_cache_alloc_noprof").Leave()
	c.ptr = m.allocObject(m.cacheCache, cacheStructSize, Kernel|Zero)
	m.byPointer[c.ptr] = c
	return c
}

func (m *Manager) createCache(a kernel.Args) uint64 {
	size, align, flags := uint64(uint32(a[1])), uint64(uint32(a[2])), uint64(uint32(a[3]))
	c := &Cache{Name: m.k.LoadString(a[0], maxCacheName), ObjectSize: size, Constructor: a[4]}
	c.TypeSafe = flags&m.k.Layout.SlabTypeSafeRCU != 0
	if size == 0 || size > maxKmalloc/2 || align&(align-1) != 0 || align > pageSize {
		m.k.Printf("__kmem_cache_create_args(%s) failed with error -22", c.Name)
		return 0
	}
	if flags&m.k.Layout.SlabHWCacheAlign != 0 {
		line := uint64(cacheLine)
		for size <= line/2 {
			line /= 2
		}
		align = max(align, line)
	}
	return m.addCache(c, align).ptr
}

// cacheAt returns the cache that a guest names. Linux would read it, so a null
// or stale pointer is reported as that read.
func (m *Manager) cacheAt(ptr uint64) *Cache {
	c := m.byPointer[ptr]
	if c == nil {
		m.k.Load(ptr, 8)
		m.k.Bug("mm/slub.c", 4134)
	}
	return c
}

func (m *Manager) destroyCache(a kernel.Args) uint64 {
	if a[0] == 0 || !m.Sanitizer.CheckByte(a[0]) {
		return 0
	}
	k, c := m.k, m.cacheAt(a[0])
	if c.TypeSafe {
		m.Barrier()
	}
	if m.shrink(c); c.objects > 0 {
		k.Warn("mm/slab_common.c", 560, fmt.Sprintf(
			"kmem_cache_destroy %s: Slab cache still has objects when called from %s", c.Name, k.Symbolize(k.Caller())))
		return 0
	}
	delete(m.byPointer, c.ptr)
	defer k.Enter("slab_kmem_cache_release", "kmem_cache_free").Leave()
	m.free(c.ptr)
	return 0
}

func (m *Manager) cacheAlloc(cache uint64, flags GFP) uint64 {
	c := m.cacheAt(cache)
	ptr := m.allocObject(c, c.ObjectSize, flags)
	m.track(ptr, c.ObjectSize)
	return ptr
}

// allocBulk allocates all of the objects or none.
func (m *Manager) allocBulk(a kernel.Args) uint64 {
	count, array := a[2], a[3]
	for i := range count {
		ptr := m.cacheAlloc(a[0], GFP(a[1]))
		if ptr == 0 {
			m.freeBulk(i, array)
			return 0
		}
		m.k.Store(array+8*i, 8, ptr)
	}
	return count
}

func (m *Manager) freeBulk(count, array uint64) {
	for i := range count {
		m.free(m.k.Load(array+8*i, 8))
	}
}

func (m *Manager) defineCaches() {
	k := m.k
	k.DeclareFrames("kmem_cache_alloc_noprof", "kmem_cache_free", "slab_kmem_cache_release", "slab_free_after_rcu_debug")
	k.Define("__kmem_cache_create_args", m.createCache)
	k.Define("kmem_cache_destroy", m.destroyCache)
	k.Define("kmem_cache_alloc_noprof", func(a kernel.Args) uint64 { return m.cacheAlloc(a[0], GFP(a[1])) })
	k.Define("kmem_cache_alloc_bulk_noprof", m.allocBulk)
	k.DefineVoid("kmem_cache_free", func(a kernel.Args) { m.free(a[1]) })
	k.DefineVoid("kmem_cache_free_bulk", func(a kernel.Args) { m.freeBulk(a[1], a[2]) })
	k.Define("kmem_cache_shrink", func(a kernel.Args) uint64 {
		m.shrink(m.cacheAt(a[0]))
		return 0
	})
	k.Define("kmem_cache_size", func(a kernel.Args) uint64 { return m.cacheAt(a[0]).ObjectSize })
}
