package kinds

import (
	"cmp"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// rustFamily is the panics of Rust code, each of which ends in a BUG.
var rustFamily = assemble.Family{
	Tool:   splat.ToolRust,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		// Before Rust 1.73.
		{
			Header: "rust_kernel: panicked at '%s', %w:%d",
			Sample: "rust_kernel: panicked at 'attempt to add with overflow', samples/rust/ring.rs:21:9",
			Bug:    "panic", Title: "$1 in {func}",
			Read: readOldRustPanic, Then: []assemble.Step{stepBug},
		},
		{
			Header: "rust_kernel: panicked at %w", Sample: "rust_kernel: panicked at drivers/misc/ring/slot.rs:87:13:",
			Bug: "panic", Title: "{message} in {func}",
			Read: placeIn(1), Traits: assemble.MessageFollows, Then: []assemble.Step{stepBug},
		},
	},
	Placeholders: title.Placeholders{"message": rustMessage},
}

func readOldRustPanic(d *Draft, l *Line) {
	d.Report.Message = l.String(0)
	setAssertion(d, parsePlace(l.Text))
}

func rustMessage(r *splat.Report, _ *pattern.Fields) string {
	return title.Generalize(cmp.Or(r.Message, "Rust panic"))
}
