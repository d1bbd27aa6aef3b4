package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// unwinderFamily is the complaints of x86's unwinders about a stack that they cannot follow.
var unwinderFamily = assemble.Family{
	Tool:   splat.ToolWarning,
	End:    assemble.AtOnce,
	Traits: assemble.Stackless,
	Kinds: []Kind{
		{
			Header: "WARNING: kernel stack regs at %x in %s has bad '%w' value",
			Sample: "WARNING: kernel stack regs at 00000000b1a2c3d4 in sh:42 has bad 'bp' value 0000000000000000",
			Bug:    "unwinder", Title: "WARNING: kernel stack regs has bad '$3' value",
		},
		{
			Header: "WARNING: kernel stack frame pointer at %x in ",
			Sample: "WARNING: kernel stack frame pointer at 00000000b1a2c3d4 in sh:42 has bad value 0000000000000000",
			Bug:    "unwinder", Title: "WARNING: kernel stack frame pointer has bad value",
		},
		{
			Header: "WARNING: kernel stack %s has bad ",
			Sample: "WARNING: kernel stack regs at (ptrval) in sh:42 has bad 'bp' value (ptrval)",
			Bug:    "unwinder", Title: "WARNING: kernel stack regs has bad value",
		},
		{
			Header: "WARNING: can't access %sregisters at ",
			Sample: "WARNING: can't access registers at asm_common_interrupt+0x2a/0x50",
			Also: []Wording{
				{
					"WARNING: can't dereference %sregisters at ",
					"WARNING: can't dereference iret registers at 00000000b1a2c3d4 for ip error_entry+0x7c/0xd0",
				},
				{
					"WARNING: stack going in the wrong direction?",
					"WARNING: stack going in the wrong direction? at hsl_switch+0x1e/0x40",
				},
				{"WARNING: stack recursion on stack type ", "WARNING: stack recursion on stack type 4"},
			},
			Bug: "unwinder", Title: "{header}",
		},
	},
}
