// Package mm holds the reference kernel's allocators: pages, slabs, vmalloc and
// mempools. They place objects as Linux's do, but keep their own books in Go,
// where a guest's bugs cannot reach them.
package mm

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// GFP holds allocation flags, with the values of linux/gfp.h.
type GFP uint32

// The flags that change what the allocators do.
const (
	Zero     GFP = 0x100
	mayBlock GFP = 0x400
	noWarn   GFP = 0x2000
	noFail   GFP = 0x8000
	mayFail  GFP = 0x4000 | 0x10000 // __GFP_RETRY_MAYFAIL, __GFP_NORETRY
	compound GFP = 0x40000

	Kernel GFP = 0xcc0
)

// Manager is the memory of one kernel.
type Manager struct {
	Sanitizer Sanitizer
	// InitOnAlloc zeroes all memory as it is allocated, like init_on_alloc=1.
	InitOnAlloc bool
	// TaggedPages says that the sanitizer gives pointers to pages a tag.
	TaggedPages bool
	// AfterGracePeriod runs a function as an RCU callback, and Barrier waits for those.
	AfterGracePeriod func(func())
	Barrier          func()

	k        *kernel.Kernel
	failures int
	leaks    *leakDetector // nil unless leaks are looked for
	roots    []func() []uint64
	buddy
	caches
	vmallocSpace
}

// Install gives a kernel its allocators.
func Install(k *kernel.Kernel) *Manager {
	m := &Manager{k: k, Sanitizer: NoSanitizer{}}
	k.Allocator = m
	k.OnBoot(func() {
		m.initPages()
		m.initVmalloc()
	})
	m.definePages()
	m.defineKmalloc()
	m.defineCaches()
	m.defineVmalloc()
	m.defineMempools()
	m.defineLeakHints()
	if k.Config.Tree {
		m.defineForTree()
	}
	return m
}

// The stack of a task lies above its guard, in one block of pages.
const stackOrder = 4

// Start implements [kernel.Allocator].
func (m *Manager) Start() { m.initCaches() }

// AllocStack implements [kernel.Allocator].
func (m *Manager) AllocStack() uint64 {
	block := kernel.Untag(m.AllocPages(stackOrder, Kernel|Zero|noWarn))
	if block == kernel.Untag(0) {
		m.outOfMemory(stackOrder, Kernel)
	}
	m.setGuard(block, true)
	return block + kernel.StackGuard
}

// FreeStack implements [kernel.Allocator].
func (m *Manager) FreeStack(base uint64) {
	m.setGuard(base-kernel.StackGuard, false)
	m.freePages(m.PageAt(base-kernel.StackGuard), stackOrder)
}

// AllocTask implements [kernel.Allocator].
func (m *Manager) AllocTask() uint64 {
	defer m.k.Enter("copy_process", "kmem_cache_alloc_noprof").Leave()
	return m.allocObject(m.taskCache, m.taskCache.ObjectSize, Kernel|Zero)
}

// FreeTask implements [kernel.Allocator].
func (m *Manager) FreeTask(ptr uint64) {
	defer m.k.Enter("free_task", "kmem_cache_free").Leave()
	m.free(ptr)
}
