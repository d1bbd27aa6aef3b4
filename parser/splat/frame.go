package splat

// Frame is one call in a stack, or a program counter.
type Frame struct {
	// Func is the symbol as printed, with its compiler suffixes.
	Func string `json:"func,omitempty"`
	// Offset and Size are the two numbers of "func+0x1a/0x40".
	Offset Optional[uint64] `json:"offset,omitzero"`
	Size   Optional[uint64] `json:"size,omitzero"`
	// Addr is the run-time address, where the log prints one.
	Addr Optional[Address] `json:"addr,omitzero"`

	// Module is empty for the kernel itself.
	Module string `json:"module,omitempty"`
	// ModuleBuildID is the hex id in "[mod 0123…]".
	ModuleBuildID string `json:"module_build_id,omitempty"`
	// ModuleBase is the load address in "[mod@8f180000+0x6cca0]".
	ModuleBase Optional[Address] `json:"module_base,omitzero"`

	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`

	// Inline marks a call that the compiler inlined into the next frame.
	Inline bool `json:"inline,omitempty"`
	// Unreliable marks a guess of the unwinder, such as x86's "?" frames.
	Unreliable bool `json:"unreliable,omitempty"`
	// Link marks a caller that the link register names, and the trace left out or doubted.
	Link bool `json:"link,omitempty"`
	// Exact marks the address of an instruction itself. Any other frame holds a
	// return address, which points just past its call.
	Exact bool `json:"exact,omitempty"`
}
