package parser

// remnantKinds are tried last. They take what is left of a report whose header
// was lost or broken into, and the checks that have no row of their own.
var remnantKinds = [...]kind{
	{
		header: "INFO: Allocated in%s", sample: "INFO: Allocated in hsl_open+0x37/0xb0 age=1 cpu=1 pid=42",
		tool: ToolBug, bug: "slab-corruption", title: "{header}", damage: damageStart, end: endsWithTrace,
	},
	{
		header: "INFO: Freed in%s", sample: "INFO: Freed in hsl_put+0x14/0x20 age=7 cpu=0 pid=3",
		tool: ToolBug, bug: "slab-corruption", title: "{header}", damage: damageStart, end: endsWithTrace,
	},
	{
		header: "INFO: Slab 0x%s", sample: "INFO: Slab 0xffffea00000ec600 objects=17 used=7",
		tool: ToolBug, bug: "slab-corruption", title: "{header}", damage: damageStart, end: endsWithTrace,
	},
	{
		header: "INFO: Object 0x%s", sample: "INFO: Object 0xffff880003b1a558 @offset=1368",
		tool: ToolBug, bug: "slab-corruption", title: "{header}", damage: damageStart, end: endsWithTrace,
	},
	{
		header: "WARNING: CPU: %d", sample: "WARNING: CPU: 1 PID: 5usb 1-1: new device",
		tool: ToolWarning, title: "WARNING in {func}", damage: damageHeader,
	},
	{
		header: "general protection fault%$", sample: "general protection fault",
		tool: ToolOops, title: "general protection fault in {func}", damage: damageHeader,
	},
	{
		header: "UBSAN: %s", sample: "UBSAN: shift-out-of",
		tool: ToolUBSAN, title: "UBSAN: $1", damage: damageHeader, traits: doubtful, end: endsAtRule,
	},
	{
		header: "BUG: KMSAN: %s", sample: "BUG: KMSAN: uninit-",
		tool: ToolKMSAN, title: "KMSAN: $1", damage: damageHeader, traits: traceFollows, end: endsAtRule,
	},
	{
		header: "BUG: KCSAN: %s", sample: "BUG: KCSAN: data-",
		tool: ToolKCSAN, title: "KCSAN: $1", damage: damageHeader, end: endsAtRule,
	},
	{
		header: "BUG: KFENCE: %s", sample: "BUG: KFENCE: use-after",
		tool: ToolKFENCE, title: "KFENCE: $1", damage: damageHeader, end: endsAtRule,
	},
	{
		header: "BUG: %s", sample: "BUG: assuming atomic context at kernel/bpf/syscall.c:12",
		tool: ToolBug, title: "BUG: $1", traits: doubtful, end: endsWithTrace,
	},
}
