package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

const bugWorkLeak = "workqueue-leak"

// checkKinds are the kernel's own assertions and consistency checks.
var checkKinds = [...]kind{
	{
		header: "WARNING: CPU: %d PID: %d at %w",
		sample: "WARNING: CPU: 0 PID: 40 at drivers/zoo/qmux.c:84 qmux_chan_flush+0x5d/0x90",
		tool:   ToolWarning, bug: "assertion", title: "WARNING in {func}",
		variants: warningVariants, is: stepWarning, read: readWarning,
	},
	{
		header: "WARNING: at %w", sample: "WARNING: at fs/sysfs/dir.c:307 sysfs_add_one+0x98/0xb0()",
		tool: ToolWarning, bug: "assertion", title: "WARNING in {func}",
		variants: warningVariants, is: stepWarning, read: readPlace0,
	},
	{
		header: "WARNING: %s at %s, CPU#%d: %s", sample: "WARNING: mm/slub.c:249 at hsl_put+0x1c8/0x238, CPU#0: swapper/0/0",
		tool: ToolWarning, bug: "assertion", title: "WARNING in {func}",
		variants: warningVariants, is: stepWarning, read: readWarningWithTask,
	},
	{
		header: "WARNING: %w:%d at ", sample: "WARNING: mm/slub.c:249 at hsl_put mm/slab.h:12 [inline]",
		tool: ToolWarning, bug: "assertion", title: "WARNING in {func}",
		variants: warningVariants, is: stepWarning, read: readWarningPlace,
	},
	{
		header: "kernel BUG at %w", sample: "kernel BUG at drivers/misc/ring.c:191!",
		tool: ToolBug, bug: "assertion", title: "kernel BUG in {func}",
		variants: bugVariants, is: stepBug, then: stepTrap, read: readPlace0,
		blame: blame.Rule{Skip: skipSkb},
	},
	{
		header: "Kernel BUG at %w", sample: "Kernel BUG at 8012ab3c [verbose debug info unavailable]",
		tool: ToolBug, bug: "assertion", title: "kernel BUG in {func}", variants: bugVariants, is: stepBug, then: stepTrap,
		blame: blame.Rule{Skip: skipSkb},
	},
	{
		header: "BUG: failure at %s:%d/", sample: "BUG: failure at mm/slab.c:12/hsl_put()!",
		tool: ToolBug, bug: "assertion", title: "kernel BUG in {func}", variants: bugVariants, is: stepBug, then: stepTrap, read: readWarningPlace,
		blame: blame.Rule{Skip: skipSkb},
	},
	{
		// Before Rust 1.73.
		header: "rust_kernel: panicked at '%s', %w:%d", sample: "rust_kernel: panicked at 'attempt to add with overflow', samples/rust/ring.rs:21:9",
		tool: ToolRust, bug: "panic", title: "$1 in {func}", read: readOldRustPanic, then: stepBug,
	},
	{
		header: "rust_kernel: panicked at %w", sample: "rust_kernel: panicked at drivers/misc/ring/slot.rs:87:13:",
		tool: ToolRust, bug: "panic", title: "{message} in {func}", read: readPlace0, traits: messageFollows, then: stepBug,
	},
	{
		header: "PANIC at %s:%d:", sample: "PANIC at zfs_vfsops.c:503:zfs_statvfs()",
		tool: ToolBug, bug: "assertion", title: "PANIC in {func}", read: readWarningPlace, end: endsWithTrace,
		blame: blame.Rule{Skip: "spl_dumpstack"},
	},

	{
		header: "BUG: sleeping function called from invalid context%s",
		sample: "BUG: sleeping function called from invalid context at kernel/locking/mutex.c:585",
		tool:   ToolBug, bug: "sleep-in-atomic", title: "BUG: sleeping function called from invalid context in {func}",
		read: readPlace0, end: endsWithTrace,
	},
	{
		header: "BUG: scheduling while atomic", sample: "BUG: scheduling while atomic: sh/42/0x00000002",
		tool: ToolBug, bug: "schedule-in-atomic", title: "BUG: scheduling while atomic in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Skip: "*schedule*"},
	},
	{
		header: "BUG: using %w() in preemptible", sample: "BUG: using smp_processor_id() in preemptible [00000000] code: sh/42",
		tool: ToolBug, bug: "preemptible", title: "BUG: using $1() in preemptible code in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Skip: "*preempt* *preemption* *debug_* *processor_id* *this_cpu*"},
	},
	{
		header: "BUG: spinlock %s on CPU", sample: "BUG: spinlock bad magic on CPU#0, sh/42",
		tool: ToolBug, bug: "spinlock $1", title: "BUG: spinlock $1 in {func}", end: endsWhenIdle,
		blame: blame.Rule{Skip: "*spin_* *spinlock*"},
	},
	{
		header: "BUG: rwlock %s on CPU", sample: "BUG: rwlock wrong owner on CPU#1, sh/42, ffff888003b1a0c8",
		tool: ToolBug, bug: "rwlock $1", title: "BUG: rwlock $1 in {func}", end: endsWhenIdle,
	},
	{
		header: "BUG: workqueue leaked %s:", sample: "BUG: workqueue leaked lock or atomic: kworker/0:1/0x00000000/12",
		tool: ToolBug, bug: bugWorkLeak, title: "BUG: workqueue leaked $1 in {func}",
		traits: stackless, end: endsWithTrace,
		blame: blame.Rule{Candidates: blame.Site},
	},

	{
		header: "BUG: Bad page %w in process %s pte", sample: "BUG: Bad page map in process sh  pte:1a2b3067 pmd:1c2d4067",
		tool: ToolBug, bug: "bad-page-$1", title: "BUG: Bad page $1", end: endsWithTrace,
	},
	{
		header: "BUG: Bad page %w in process", sample: "BUG: Bad page state in process sh  pfn:7deea",
		tool: ToolBug, bug: "bad-page-$1", title: "BUG: Bad page $1 in {func}",
		end:   endsWithTrace,
		blame: blame.Rule{Candidates: blame.PageOwner, Skip: skipPages},
	},
	{
		header: "BUG: Bad rss-counter state", sample: "BUG: Bad rss-counter state mm:00000000b1a2c3d4 type:MM_ANONPAGES val:1",
		tool: ToolBug, bug: "bad-rss-counter", title: "BUG: Bad rss-counter state", traits: stackless, end: endsAtOnce,
	},
	{
		header: "BUG: non-zero %w on freeing mm", sample: "BUG: non-zero pgtables_bytes on freeing mm: 4096",
		tool: ToolBug, bug: "page-table-leak", title: "BUG: non-zero $1 on freeing mm", traits: stackless, end: endsAtOnce,
	},
	{
		header: "BUG %s (%s): %s", sample: "BUG kmalloc-8 (Not tainted): Object already free",
		tool: ToolBug, bug: "slab-corruption", title: "BUG: $3", read: readSlabCache, is: stepSlab, end: endsWithTrace,
	},
	{
		header: "BUG: Dentry %s still in use (%d) [unmount of %s]",
		sample: "BUG: Dentry 00000000b1a2c3d4{i=0,n=a} still in use (1) [unmount of ramfs ramfs]",
		tool:   ToolBug, bug: "dentry-in-use", title: "BUG: Dentry still in use in unmount", alts: []string{"BUG: Dentry still in use [unmount of $3]"},
		traits: stackless, then: stepWarning | stepBug,
	},
	{
		header: "VFS: Busy inodes after unmount", sample: "VFS: Busy inodes after unmount of loop0 (ext4)",
		tool: ToolBug, bug: "busy-inodes", title: "VFS: Busy inodes after unmount (use-after-free)",
		traits: stackless, then: stepWarning | stepBug,
	},
	{
		header: "VFS: Close: file count is 0", sample: "VFS: Close: file count is 0 (f_op=shmem_file_operations)",
		tool: ToolBug, bug: "file-count", title: "VFS: Close: file count is zero (use-after-free)",
		traits: stackless, then: stepWarning | stepBug,
	},
	{
		header: "pagealloc: %w %w", sample: "pagealloc: memory corruption",
		tool: ToolBug, bug: "page-corruption", title: "pagealloc: memory corruption", traits: doubtful, end: endsWithTrace,
	},
	{
		header: "bad: scheduling from the idle thread!", sample: "bad: scheduling from the idle thread!",
		tool: ToolBug, bug: "schedule-in-atomic", title: "{header}", end: endsWithTrace,
	},
}
