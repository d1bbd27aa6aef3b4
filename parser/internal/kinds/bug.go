package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// bugFamily is BUG and BUG_ON. Its last row takes the checks that have none of their own.
var bugFamily = assemble.Family{
	Tool:   splat.ToolBug,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "kernel BUG at %w", Sample: "kernel BUG at drivers/misc/ring.c:191!",
			Also: []Wording{{"Kernel BUG at %w", "Kernel BUG at 8012ab3c [verbose debug info unavailable]"}},
			Bug:  "assertion", Title: "kernel BUG in {func}",
			Variants: bugVariants, Is: stepBug, Then: []assemble.Step{stepTrap}, Read: placeIn(1),
			Blame: blame.Rule{Skip: skipSkb},
		},
		{
			Header: "BUG: failure at %s:%d/", Sample: "BUG: failure at mm/slab.c:12/hsl_put()!",
			Bug: "assertion", Title: "kernel BUG in {func}",
			Variants: bugVariants, Is: stepBug, Then: []assemble.Step{stepTrap}, Read: readFileAndLine,
			Blame: blame.Rule{Skip: skipSkb},
		},
		{
			Header: "BUG: %s", Sample: "BUG: mempool element poison mismatch",
			Title: "BUG: $1", Alts: []string{"BUG: $1{in}"},
			Traits: assemble.Doubtful, End: assemble.WithTrace,
		},
	},
	Preludes: []string{"usercopy: ", "detected buffer overflow", "skbuff: skb_", "XFS: Assertion failed"},
}

var bugVariants = []assemble.Variant{
	{File: "mm/usercopy.c", Bug: "usercopy", Title: "BUG: bad usercopy in {func}", Skip: skipUsercopy},
	{File: "lib/list_debug.c", Bug: "list-corruption", Title: "BUG: corrupted list in {func}", Alts: altBadAccess},
	{File: "lib/string*", Funcs: "fortify_*", Bug: "fortify", Title: "kernel BUG in {func}"},
}
