package parser

import "github.com/ksplat/ksplat/parser/internal/blame"

var (
	altBadAccess   = []string{"bad-access in {func}"}
	altInvalidFree = []string{"invalid-free in {func}"}
	altOrigin      = []string{"KMSAN origin in {origin}"}
)

const (
	skipFreeing = "*kmem_* *slab_* *kfree* *kvfree* *vunmap* *vfree*"
	skipUSB     = "usb_start_wait_urb usb_bulk_msg usb_interrupt_msg"
	skipLeaking = skipAllocators + " *kmem* *slab* *mmap* *idr_get* *list_lru_init* pcpu_create* sget_userns"
)

var sanitizerKinds = [...]kind{
	{
		header: "BUG: KASAN: double-free or invalid-free in ", sample: "BUG: KASAN: double-free or invalid-free in kvfree+0x2a/0x50",
		tool: ToolKASAN, bug: "invalid-free", title: "KASAN: invalid-free in {func}", alts: altInvalidFree,
		read: readFree, end: endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: KASAN: double-free in ", sample: "BUG: KASAN: double-free in kfree_sensitive+0x60/0x6c",
		tool: ToolKASAN, bug: "double-free", title: "KASAN: invalid-free in {func}", alts: altInvalidFree,
		read: readFree, end: endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: KASAN: invalid-free in ", sample: "BUG: KASAN: invalid-free in kfree+0x1ac/0x2bc",
		tool: ToolKASAN, bug: "invalid-free", title: "KASAN: invalid-free in {func}", alts: altInvalidFree,
		read: readFree, end: endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: Double free or freeing an invalid pointer", sample: "BUG: Double free or freeing an invalid pointer",
		tool: ToolKASAN, bug: "invalid-free", title: "KASAN: invalid-free in {func}", alts: altInvalidFree,
		read: readFree, end: endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: KASAN: %w on address %s", sample: "BUG: KASAN: null-ptr-deref on address 0000000000000010",
		tool: ToolKASAN, bug: "$1", title: "KASAN: {bug}{access}", read: readAddressAtEnd, end: endsAtRule,
	},
	{
		header: "BUG: KASAN: invalid-access%$", sample: "BUG: KASAN: invalid-access",
		tool: ToolKASAN, bug: "invalid-access", title: "KASAN: invalid-access", end: endsAtRule, traits: stackless | messageFollows,
		blame: blame.Rule{Delayed: true},
	},
	{
		header: "BUG: KASAN: %s in %s", sample: "BUG: KASAN: slab-use-after-free in hsl_ctx_detach+0x67/0x80",
		tool: ToolKASAN, bug: "$1", title: "KASAN: {bug}{access} in {func}", alts: altBadAccess,
		read: readAddressAtEnd, end: endsAtRule, then: stepSlab,
	},
	{
		header: "BUG: KASan: %s in %s", sample: "BUG: KASan: use after free in kmalloc_uaf+0x5c/0x80 at addr ffff880003b1a5d3",
		tool: ToolKASAN, bug: "$1", title: "KASAN: {bug}{access} in {func}", alts: altBadAccess,
		read: readAddressAtEnd, end: endsAtRule, then: stepSlab,
	},
	{
		header: "BUG: AddressSanitizer: %s in %s",
		sample: "BUG: AddressSanitizer: out of bounds access in ring_push+0x41/0x80 [ring] at addr ffff880003b1a5d3",
		tool:   ToolKASAN, bug: "$1", title: "KASAN: {bug}{access} in {func}", alts: altBadAccess,
		read: readAddressAtEnd, end: endsAtRule, then: stepSlab,
	},
	{
		header: "BUG: KASAN: %s", sample: "BUG: KASAN: slab-out-of",
		tool: ToolKASAN, title: "KASAN: $1", end: endsAtRule, damage: damageHeader,
	},

	{
		header: "BUG: KMSAN: kernel-usb-infoleak%s in ", sample: "BUG: KMSAN: kernel-usb-infoleak in usb_submit_urb+0x5e/0x90",
		tool: ToolKMSAN, bug: "kernel-usb-infoleak$1", title: "KMSAN: {bug} in {func}", alts: altOrigin,
		end: endsAtRule, traits: traceFollows,
		blame: blame.Rule{Skip: skipUSB},
	},
	{
		header: "BUG: KMSAN: kernel-%s in ", sample: "BUG: KMSAN: kernel-infoleak in _copy_to_user+0xbc/0x110",
		tool: ToolKMSAN, bug: "kernel-$1", title: "KMSAN: {bug} in {func}", alts: altBadAccess,
		end: endsAtRule, traits: traceFollows,
	},
	{
		header: "BUG: KMSAN: use of %w memory", sample: "BUG: KMSAN: use of unitialized memory in strlen",
		tool: ToolKMSAN, bug: "uninit-value", title: "KMSAN: {bug} in {func}", alts: altBadAccess,
		end: endsAtRule, traits: traceFollows,
	},
	{
		header: "BUG: KMSAN: %w in ", sample: "BUG: KMSAN: uninit-value in test_uninit_kmalloc+0x1e2/0x2b0",
		tool: ToolKMSAN, bug: "$1", title: "KMSAN: {bug} in {func}", alts: altBadAccess,
		end: endsAtRule, traits: traceFollows,
	},

	{
		header: "BUG: KCSAN: %s in %w%s/ %w", sample: "BUG: KCSAN: data-race in hsl_poll [hsl] / pipe_release",
		tool: ToolKCSAN, bug: "$1", title: "KCSAN: $1 in {racer} / {rival}", end: endsAtRule, traits: stackless,
	},
	{
		header: "BUG: KCSAN: %s in %w", sample: "BUG: KCSAN: assert: race in ring_drain+0x1df/0x260",
		tool: ToolKCSAN, bug: "$1", title: "KCSAN: $1 in {racer}", end: endsAtRule, traits: stackless,
	},

	{
		header: "BUG: KFENCE: invalid free in ", sample: "BUG: KFENCE: invalid free in ring_free+0x18/0x40",
		tool: ToolKFENCE, bug: "invalid-free", title: "KFENCE: invalid free in {func}", alts: altInvalidFree,
		end:   endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: KFENCE: memory corruption in ", sample: "BUG: KFENCE: memory corruption in ring_free+0x18/0x40",
		tool: ToolKFENCE, bug: "memory-corruption", title: "KFENCE: memory corruption in {func}", end: endsAtRule,
		blame: blame.Rule{Skip: skipFreeing},
	},
	{
		header: "BUG: KFENCE: invalid %w in ", sample: "BUG: KFENCE: invalid read in ring_pop+0x24/0x80",
		tool: ToolKFENCE, bug: "invalid-access", title: "KFENCE: invalid $1 in {func}", alts: altBadAccess, end: endsAtRule,
	},
	{
		header: "BUG: KFENCE: %w %w in ", sample: "BUG: KFENCE: use-after-free read in ring_pop+0x24/0x80",
		tool: ToolKFENCE, bug: "$1", title: "KFENCE: $1 $2 in {func}", alts: altBadAccess, end: endsAtRule,
	},
	{
		header: "BUG: KFENCE: %w in ", sample: "BUG: KFENCE: out-of-bounds in ring_pop+0x24/0x80",
		tool: ToolKFENCE, bug: "$1", title: "KFENCE: $1 in {func}", alts: altBadAccess, end: endsAtRule,
	},

	{
		header: "UBSAN: Undefined behaviour in %s", sample: "UBSAN: Undefined behaviour in drivers/misc/ring.c:31:16",
		tool: ToolUBSAN, bug: "undefined-behaviour", title: "UBSAN: {bug} in {func}",
		read: readPlace0, end: endsAtRule, traits: messageFollows,
	},
	{
		header: "UBSAN: array-index-out-of-bounds in %s", sample: "UBSAN: array-index-out-of-bounds in drivers/misc/lkdtm/bugs.c:406:16",
		tool: ToolUBSAN, bug: "array-index-out-of-bounds", title: "UBSAN: {bug} in {func}", alts: altBadAccess,
		read: readPlace0, end: endsAtRule, traits: messageFollows,
	},
	{
		header: "UBSAN: %w in %s", sample: "UBSAN: shift-out-of-bounds in drivers/misc/ring.c:57:7",
		tool: ToolUBSAN, bug: "$1", title: "UBSAN: {bug} in {func}",
		read: readPlace1, end: endsAtRule, traits: messageFollows,
	},
	// With CONFIG_UBSAN_TRAP a failed check is an oops, on x86 and on arm64.
	{
		header: "UBSAN: %s at %w", sample: "UBSAN: array index out of bounds at ring_push+0x1c/0x80",
		tool: ToolUBSAN, bug: "$1", title: "UBSAN: {bug} in {func}", then: stepTrap,
	},
	{
		header: "Internal error: UBSAN: %s: %x", sample: "Internal error: UBSAN: shift out of bounds: 00000000f2005514 [#1] SMP",
		tool: ToolUBSAN, bug: "$1", title: "UBSAN: {bug} in {func}", arch: ArchARM64,
	},

	// The kernel starts with the second line. The first is added by syzkaller.
	{
		header: "BUG: memory leak%$", sample: "BUG: memory leak",
		tool: ToolKmemleak, bug: "memory-leak", title: "memory leak in {func}",
		end: endsWithTrace, then: stepLeak,
		blame: blame.Rule{Candidates: blame.AllocStack, Skip: skipLeaking},
	},
	{
		header: "unreferenced object 0x%x (size %d)", sample: "unreferenced object 0xffff888003b1a000 (size 96):",
		tool: ToolKmemleak, bug: "memory-leak", title: "memory leak in {func}",
		read: readLeak, end: endsWithTrace, is: stepLeak,
		blame: blame.Rule{Candidates: blame.AllocStack, Skip: skipLeaking},
	},
	{
		header: "unreferenced object (percpu) 0x%x (size %d)", sample: "unreferenced object (percpu) 0x607e4d8a1c38 (size 8):",
		tool: ToolKmemleak, bug: "memory-leak", title: "memory leak in {func}",
		read: readLeak, end: endsWithTrace, is: stepLeak,
		blame: blame.Rule{Candidates: blame.AllocStack, Skip: skipLeaking},
	},
}
