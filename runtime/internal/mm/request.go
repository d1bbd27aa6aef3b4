package mm

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// fixedFlags stands for the argument of a function that always allocates with GFP_KERNEL.
const fixedFlags = -1

// allocators lists the functions by which a guest allocates, with the argument
// that holds the flags. Each returns zero when it fails.
var allocators = [...]struct {
	flags int
	fault string // the name of Linux's fault injector
	names []string
}{
	{0, "failslab", []string{"kasprintf", "kvasprintf"}},
	{1, "failslab", []string{
		"__kmalloc_noprof", "__kmalloc_node_noprof", "__kmalloc_cache_noprof", "__kmalloc_cache_node_noprof",
		"__kmalloc_large_noprof", "__kmalloc_large_node_noprof", "__kmalloc_node_track_caller_noprof",
		"__kvmalloc_node_noprof", "kmem_cache_alloc_noprof", "kmem_cache_alloc_node_noprof",
		"kmem_cache_alloc_bulk_noprof", "kstrdup",
	}},
	{2, "failslab", []string{
		"krealloc_noprof", "kvrealloc_noprof", "kmem_cache_alloc_lru_noprof", "kmemdup_noprof", "kmemdup_nul", "kstrndup",
	}},
	{fixedFlags, "failslab", []string{"__kmem_cache_create_args", "alloc_workqueue"}},
	{0, "fail_page_alloc", []string{"__alloc_pages_noprof", "get_free_pages_noprof"}},
	{1, "fail_page_alloc", []string{"__vmalloc_noprof"}},
	{fixedFlags, "fail_page_alloc", []string{"vmalloc_noprof", "vzalloc_noprof"}},
}

// Injector makes one of a guest's allocations fail.
type Injector struct {
	// FailAt is the number of that allocation, from 1. Zero fails none.
	FailAt uint64
	// Count is how many allocations so far could have been failed.
	Count uint64
}

// WatchRequests checks each allocation that a guest asks for: whether it may
// sleep there, and whether it is the one to fail. It comes after all parts of
// the kernel have defined their functions.
func (m *Manager) WatchRequests(injector *Injector) {
	k := m.k
	k.DeclareFrames("should_fail_ex")
	for _, group := range allocators {
		for _, name := range group.names {
			if !k.Defines(name) {
				continue
			}
			k.Wrap(name, func(allocate kernel.Func) kernel.Func {
				return func(a kernel.Args) uint64 {
					flags := Kernel
					if group.flags != fixedFlags {
						flags = GFP(a[group.flags])
					}
					if !frees(name, a) && m.refuses(injector, group.fault, flags) {
						return 0
					}
					return allocate(a)
				}
			})
		}
	}
}

// frees reports whether a call gives memory back, and so cannot fail.
func frees(name string, a kernel.Args) bool {
	return (name == "krealloc_noprof" || name == "kvrealloc_noprof") && a[1] == 0
}

func (m *Manager) refuses(injector *Injector, fault string, flags GFP) bool {
	k := m.k
	if flags&mayBlock != 0 {
		k.MightSleep("include/linux/sched/mm.h", 321)
	}
	if flags&noFail != 0 || !k.CalledByGuest() {
		return false
	}
	injector.Count++
	if injector.Count != injector.FailAt {
		return false
	}
	defer k.Enter("should_fail_ex").Leave()
	k.Printf("FAULT_INJECTION: forcing a failure.")
	k.Printf("name %s, interval 1, probability 0, space 0, times 0", fault)
	k.DumpStack()
	return true
}
