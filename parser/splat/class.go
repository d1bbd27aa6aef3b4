package splat

import "github.com/ksplat/ksplat/internal/linux"

// FuncClass says how much a function's presence in a stack tells about a bug.
type FuncClass uint8

// The classes of functions.
const (
	// FuncOrdinary is any function that may be to blame.
	FuncOrdinary = FuncClass(linux.Ordinary)
	// FuncReporting detects or prints the report: dump_stack, kasan_report, die.
	FuncReporting = FuncClass(linux.Reporting)
	// FuncAllocator allocates or frees for its caller: kmalloc, kfree, kstrdup.
	FuncAllocator = FuncClass(linux.Allocator)
	// FuncHelper works on what its caller hands it: memcpy, spin_lock, list_del.
	FuncHelper = FuncClass(linux.Helper)
	// FuncEntry starts every stack of its context: do_syscall_64, kthread, process_one_work.
	FuncEntry = FuncClass(linux.Entry)
)

// Class returns the class of the frame's function. The source file decides where that is known,
// and else the module, so a driver's own acme_set_bit is no helper.
func (f *Frame) Class() FuncClass {
	return FuncClass(linux.Func{Name: f.Func, File: f.File, Module: f.Module}.Class())
}
