package parser

import "github.com/ksplat/ksplat/internal/linux"

// CanonicalName returns a function's name as its source has it: without the
// suffixes that compilers add, such as ".isra.0" and ".cold", or "_noprof", and
// demangled if it is Rust's.
func CanonicalName(symbol string) string { return linux.CanonicalName(symbol) }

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

// ClassOf returns the class of a function, given its name as a log prints it.
func ClassOf(symbol string) FuncClass { return FuncClass(linux.Func{Name: symbol}.Class()) }
