package kinds

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

// xfsFamily is XFS finding its metadata inconsistent. A bad disk does that as a bug does, so these are notices.
var xfsFamily = assemble.Family{
	Tool:   splat.ToolKernel,
	End:    assemble.WithTrace,
	Traits: assemble.Notice | assemble.Stackless,
	Kinds: []Kind{
		{
			// Old kernels name the caller of the function whose check failed, so the stack comes first.
			Header: "XFS%s Internal error %s at line %d of file %w",
			Sample: "XFS (dm-2): Internal error i != 1 at line 1957 of file fs/xfs/xfs_alloc.c.  Caller xfs_free+0x5e/0x170",
			Also: []Wording{
				{"XFS%s internal error %s at line %d of file %w", "XFS internal error a at line 1 of file fs/xfs/a.c."},
				{
					"Filesystem %s XFS internal error %s at line %d of file %w",
					`Filesystem "dm-0": XFS internal error xfs_trans_cancel at line 1138 of file fs/xfs/xfs_trans.c.`,
				},
			},
			Bug: "fs-corruption", Title: "XFS: internal error{in}",
			Blame: blame.Rule{Candidates: blame.CrashStackOrSite}, Read: readXFSPlace,
		},
		{
			Header: "XFS (%w): Corruption of in-memory data",
			Sample: "XFS (sda1): Corruption of in-memory data (0x8) detected at xfs_trans_cancel+0x2a/0x4b [xfs]",
			Bug:    "fs-corruption", Title: "XFS: corruption of in-memory data{in}", Blame: blame.Rule{Candidates: blame.Site},
			End: assemble.AtOnce,
		},
		{
			Header: "XFS (%w): Metadata %s detected at %w",
			Sample: "XFS (sda1): Metadata CRC error detected at xfs_agf_read_verify+0x9a/0x110 [xfs], xfs_agf block 0x1",
			Bug:    "fs-corruption", Title: "XFS: metadata $2{in}", Blame: blame.Rule{Candidates: blame.Site},
		},
	},
}

func readXFSPlace(d *Draft, l *Line) {
	d.Report.Message = l.String(1)
	setAssertion(d, &splat.Place{File: strings.TrimSuffix(l.String(3), "."), Line: l.Int(2)})
}
