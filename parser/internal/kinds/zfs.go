package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// zfsFamily is the failed assertions of ZFS.
var zfsFamily = assemble.Family{
	Tool:   splat.ToolBug,
	End:    assemble.WithTrace,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "PANIC at %s:%d:", Sample: "PANIC at zfs_vfsops.c:503:zfs_statvfs()",
			Bug: "assertion", Title: "PANIC in {func}",
			Read: readFileAndLine, Blame: blame.Rule{Skip: "spl_dumpstack"},
		},
	},
	Preludes: []string{"VERIFY"},
}
