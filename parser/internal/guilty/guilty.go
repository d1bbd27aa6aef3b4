// Package guilty picks the source file whose maintainers should get a report.
package guilty

import (
	"path"
	"slices"
	"strings"
)

// bystanders are the starts of paths of code that fails on behalf of its callers.
var bystanders = [...]string{
	"lib/", "virt/lib/", "rust/", "kernel/kcov.c", "kernel/kcsan/", "kernel/cfi.c", "kernel/trace/trace_preemptirq.c",
	"mm/kasan/", "mm/kmsan/", "mm/kfence/", "mm/kmemleak.c", "mm/page_owner.c", "mm/page_poison.c", "mm/debug.c", "mm/fail", "mm/usercopy.c", "mm/maccess.c",
	"mm/slab", "mm/slub.c", "mm/slob.c", "mm/percpu", "mm/vmalloc.c", "mm/page_alloc.c", "mm/mempool.c", "mm/mempolicy.c", "mm/util.c",
	"mm/filemap.c", "mm/folio-compat.c", "mm/truncate.c", "mm/memory.c",
	"kernel/panic.c", "kernel/printk/", "kernel/stacktrace.c", "kernel/watchdog", "kernel/hung_task.c",
	"kernel/locking/", "kernel/rcu/", "kernel/sched/", "kernel/entry/", "kernel/softirq.c", "kernel/kthread.c",
	"kernel/time/timer.c", "kernel/workqueue.c",
	"net/core/dev.c", "net/core/sock.c", "net/core/skbuff.c", "fs/proc/generic.c",
	"drivers/usb/core/urb.c", "drivers/usb/core/message.c",
}

// archBystanders are the same under arch/NAME/: traps, entry code and unwinders.
var archBystanders = [...]string{
	"lib/", "entry/", "kernel/entry", "kernel/traps", "kernel/unwind", "kernel/stacktrace.c", "kernel/dumpstack",
	"kernel/process.c", "kernel/apic/apic.c", "kernel/apic/hw_nmi.c", "kernel/nmi.c", "kernel/cet.c",
	"kernel/debug-monitors.c", "kernel/irq.c", "kernel/irq_", "mm/fault.c", "mm/physaddr.c",
}

// topFolders are those at the root of the kernel's tree.
var topFolders = [...]string{
	"arch", "block", "certs", "crypto", "drivers", "fs", "include", "init", "io_uring", "ipc",
	"kernel", "lib", "mm", "net", "rust", "samples", "security", "sound", "virt",
}

// File returns the file to blame among those of a stack, innermost first, or ""
// if all are bystanders. Where a subsystem's core was called by one of its own
// parts, as fs/inode.c by fs/ext4/super.c, the part is to blame.
func File(files []string) string {
	var best, folder string
	for _, file := range files {
		if file = Relative(file); isBystander(file) {
			continue
		}
		if best == "" || strings.HasPrefix(path.Dir(file), folder) {
			best, folder = file, path.Dir(file)+"/"
		}
	}
	return best
}

// Relative returns a path from the root of the kernel's tree, where it can tell.
func Relative(file string) string {
	file = path.Clean(file)
	if !strings.HasPrefix(file, "/") && !strings.HasPrefix(file, "../") {
		return file
	}
	parts := strings.Split(file, "/")
	isTop := func(part string) bool { return slices.Contains(topFolders[:], part) }
	// A build folder may itself lie under a name such as "lib" or "kernel", so
	// the search starts after the last folder that is named like a checkout.
	start := 0
	for i, part := range parts[:len(parts)-1] {
		if strings.HasPrefix(part, "linux") && isTop(parts[i+1]) {
			start = i
		}
	}
	if i := slices.IndexFunc(parts[start:], isTop); i >= 0 {
		return strings.Join(parts[start+i:], "/")
	}
	return file
}

func isBystander(file string) bool {
	if ext := path.Ext(file); ext != ".c" && ext != ".rs" {
		return true
	}
	if strings.Contains(file, "library/core/src/") || strings.Contains(file, "library/alloc/src/") { // Rust's own
		return true
	}
	prefixes := bystanders[:]
	if rest, ok := strings.CutPrefix(file, "arch/"); ok {
		_, file, _ = strings.Cut(rest, "/")
		prefixes = archBystanders[:]
	}
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(file, prefix) })
}
