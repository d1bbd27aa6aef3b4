package mm

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// defineForTree gives the allocators the entry points and arguments that Linux's own headers use.
func (m *Manager) defineForTree() {
	k := m.k
	// The size says all that the cache would, so the table of caches can stay empty.
	const cacheTableSize = 1024
	k.DeclareVariable("kmalloc_caches", cacheTableSize)
	k.Define("__kmalloc_cache_noprof", func(a kernel.Args) uint64 { return m.kmalloc(a[2], GFP(a[1])) })
	k.Define("__kmalloc_cache_node_noprof", func(a kernel.Args) uint64 { return m.kmalloc(a[3], GFP(a[1])) })
	for _, name := range [...]string{
		"__kmalloc_node_noprof", "__kmalloc_large_node_noprof", "__kmalloc_node_track_caller_noprof",
	} {
		k.Define(name, func(a kernel.Args) uint64 { return m.kmalloc(a[0], GFP(a[1])) })
	}
	k.Define("kmem_cache_alloc_node_noprof", func(a kernel.Args) uint64 { return m.cacheAlloc(a[0], GFP(a[1])) })
	k.Define("kmem_cache_alloc_lru_noprof", func(a kernel.Args) uint64 { return m.cacheAlloc(a[0], GFP(a[2])) })
	k.Define("__kmem_cache_create_args", func(a kernel.Args) uint64 {
		name, size, args, flags := a[0], a[1], a[2], a[3]
		align, constructor := k.Load(args+k.Layout.CacheArgsAlign, 4), k.Load(args+k.Layout.CacheArgsCtor, 8)
		return m.createCache(kernel.Args{name, size, align, flags, constructor})
	})
	k.DefineVoid("__folio_put", func(a kernel.Args) {
		p := m.fromStruct(a[0])
		m.setRefs(p, 1) // the guest has dropped the last one
		m.putPage(p, 0)
	})

	// What mm/mempool.c tells KASAN.
	k.Define("__kasan_mempool_poison_object", func(a kernel.Args) uint64 {
		m.pageOf(a[0])
		return kernel.Bool(m.Sanitizer.Pooled(a[0]))
	})
	k.Define("__kasan_mempool_poison_pages", func(a kernel.Args) uint64 {
		return kernel.Bool(m.Sanitizer.Pooled(m.fromStruct(a[0]).Pointer()))
	})
	k.DefineVoid("__kasan_mempool_unpoison_object", func(a kernel.Args) {
		m.pageOf(a[0])
		m.Sanitizer.Unpooled(a[0], a[1])
	})
	k.DefineVoid("__kasan_mempool_unpoison_pages", func(a kernel.Args) {
		m.Sanitizer.Unpooled(m.fromStruct(a[0]).Pointer(), pageSize<<min(uint32(a[1]), maxOrder))
	})
}
