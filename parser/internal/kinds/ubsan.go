package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// ubsanFamily is the undefined behaviour that UBSAN finds.
var ubsanFamily = assemble.Family{
	Tool: splat.ToolUBSAN,
	End:  assemble.AtRule,
	Kinds: []Kind{
		{
			Header: "UBSAN: Undefined behaviour in %s", Sample: "UBSAN: Undefined behaviour in drivers/misc/ring.c:31:16",
			Bug: "undefined-behaviour", Title: "UBSAN: {bug} in {func}",
			Read: placeIn(1), Traits: assemble.MessageFollows,
		},
		{
			Header: "UBSAN: array-index-out-of-bounds in %s",
			Sample: "UBSAN: array-index-out-of-bounds in drivers/misc/lkdtm/bugs.c:406:16",
			Bug:    "array-index-out-of-bounds", Title: "UBSAN: {bug} in {func}", Alts: altBadAccess,
			Read: placeIn(1), Traits: assemble.MessageFollows,
		},
		{
			Header: "UBSAN: %w in %s", Sample: "UBSAN: shift-out-of-bounds in drivers/misc/ring.c:57:7",
			Bug: "$1", Title: "UBSAN: {bug} in {func}",
			Read: placeIn(2), Traits: assemble.MessageFollows,
		},
		// With CONFIG_UBSAN_TRAP a failed check is an oops, on x86 and on arm64.
		{
			Header: "UBSAN: %s at %w", Sample: "UBSAN: array index out of bounds at ring_push+0x1c/0x80",
			Bug: "$1", Title: "UBSAN: {bug} in {func}",
			Then: []assemble.Step{stepTrap}, Traits: assemble.Fatal, End: assemble.AtMarker,
		},
		{
			Header: "Internal error: UBSAN: %s: %x",
			Sample: "Internal error: UBSAN: shift out of bounds: 00000000f2005514 [#1] SMP",
			Bug:    "$1", Title: "UBSAN: {bug} in {func}",
			Arch: splat.ArchARM64, Traits: assemble.Fatal, End: assemble.AtMarker,
		},
		{
			Header: "UBSAN: %s", Sample: "UBSAN: shift-out-of",
			Title:  "UBSAN: $1",
			Damage: damageHeader, Traits: assemble.Doubtful,
		},
	},
}
