package parser

import "strings"

// CanonicalName returns a function's name as its source has it: without the
// suffixes that compilers add, such as ".isra.0" and ".cold", or "_noprof".
func CanonicalName(symbol string) string {
	if dot := strings.IndexByte(symbol, '.'); dot > 0 {
		symbol = symbol[:dot]
	}
	return strings.TrimSuffix(symbol, "_noprof")
}

// FuncClass says how much a function's presence in a stack tells about a bug.
type FuncClass uint8

// The classes of functions.
const (
	// FuncOrdinary is any function that may be to blame.
	FuncOrdinary FuncClass = iota
	// FuncReporting detects or prints the report: dump_stack, kasan_report, die.
	FuncReporting
	// FuncAllocator allocates or frees for its caller: kmalloc, kfree, kstrdup.
	FuncAllocator
	// FuncHelper works on what its caller hands it: memcpy, spin_lock, list_del.
	FuncHelper
	// FuncEntry starts every stack of its context: do_syscall_64, kthread, process_one_work.
	FuncEntry
)

// ClassOf returns the class of a function, given its name as a log prints it.
func ClassOf(symbol string) FuncClass {
	name := strings.TrimLeft(CanonicalName(symbol), "_")
	has := func(prefixes ...string) bool {
		for _, prefix := range prefixes {
			if strings.HasPrefix(name, prefix) {
				return true
			}
		}
		return false
	}
	switch {
	case has("dump_stack", "dump_backtrace", "show_stack", "print_report", "print_address_desc", "kasan_", "asan_", "hwasan_", "kmsan_", "msan_", "check_slab_allocation", "poison_slab"):
		return FuncReporting
	case has("kmalloc", "kzalloc", "kcalloc", "krealloc", "kfree", "kvfree", "kvmalloc", "kmem_cache_", "slab_", "kmemdup", "kstrdup", "vmalloc", "vfree", "alloc_pages", "free_pages"):
		return FuncAllocator
	case has("memcpy", "memset", "memmove", "memcmp", "strlen", "strcmp", "strcpy", "strscpy", "raw_spin_", "mutex_", "lock_acquire", "list_", "refcount_"):
		return FuncHelper
	case has("kthread", "ret_from_fork", "worker_thread", "process_one_work", "process_scheduled_works", "do_syscall_", "entry_SYSCALL"):
		return FuncEntry
	}
	return FuncOrdinary
}
