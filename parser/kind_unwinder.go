package parser

// unwinderKinds are the complaints of x86's unwinders about a stack that they cannot follow.
var unwinderKinds = [...]kind{
	{
		header: "WARNING: kernel stack regs at %x in %s has bad '%w' value",
		sample: "WARNING: kernel stack regs at 00000000b1a2c3d4 in sh:42 has bad 'bp' value 0000000000000000",
		tool:   ToolWarning, bug: "unwinder", title: "WARNING: kernel stack regs has bad '$3' value", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: kernel stack frame pointer at %x in ",
		sample: "WARNING: kernel stack frame pointer at 00000000b1a2c3d4 in sh:42 has bad value 0000000000000000",
		tool:   ToolWarning, bug: "unwinder", title: "WARNING: kernel stack frame pointer has bad value", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: kernel stack %s has bad ", sample: "WARNING: kernel stack regs at (ptrval) in sh:42 has bad 'bp' value (ptrval)",
		tool: ToolWarning, bug: "unwinder", title: "WARNING: kernel stack regs has bad value", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: can't access %sregisters at ", sample: "WARNING: can't access registers at asm_common_interrupt+0x2a/0x50",
		tool: ToolWarning, bug: "unwinder", title: "{header}", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: can't dereference %sregisters at ", sample: "WARNING: can't dereference iret registers at 00000000b1a2c3d4 for ip error_entry+0x7c/0xd0",
		tool: ToolWarning, bug: "unwinder", title: "{header}", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: stack going in the wrong direction?", sample: "WARNING: stack going in the wrong direction? at hsl_switch+0x1e/0x40",
		tool: ToolWarning, bug: "unwinder", title: "{header}", traits: stackless, end: endsAtOnce,
	},
	{
		header: "WARNING: stack recursion on stack type ", sample: "WARNING: stack recursion on stack type 4",
		tool: ToolWarning, bug: "unwinder", title: "{header}", traits: stackless, end: endsAtOnce,
	},
}
