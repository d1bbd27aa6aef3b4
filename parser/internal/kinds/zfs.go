package kinds

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// zfsFamily is the failed assertions of ZFS and Lustre. Both have their own code to report them, and
// most name their function, which holds even where it was inlined.
var zfsFamily = assemble.Family{
	Tool:   splat.ToolBug,
	End:    assemble.WithTrace,
	Traits: assemble.Fatal | assemble.HasPrelude,
	Kinds: []Kind{
		{
			Header: "PANIC at %s:%d:%w(", Sample: "PANIC at zfs_vfsops.c:503:zfs_statvfs()",
			Also: []Wording{{"SPLError: %s(%w:%d:%w()) SPL PANIC", "SPLError: 2871:0:(dmu.c:812:dmu_write()) SPL PANIC"}},
			Bug:  "assertion", Title: "PANIC in {func}", Read: readNamedAssertion,
		},
		{
			Header: "PANIC: %s", Sample: "PANIC: zfs: allocating allocated segment(offset=2a41c6000 size=2000)",
			Bug: "assertion", Title: "PANIC in {func}", Read: readMessage, Traits: assemble.Doubtful,
		},
		{
			Header: "LustreError: %s(%w:%d:%w()) LBUG", Sample: "LustreError: 14310:0:(osc_io.c:41:osc_io_end()) LBUG",
			Also: []Wording{{"LNetError: %s(%w:%d:%w()) LBUG", "LNetError: 2210:0:(peer.c:41:lnet_peer_put()) LBUG"}},
			Bug:  "assertion", Title: "LBUG in {func}", Read: readNamedAssertion, Is: stepLBUG,
		},
		{
			Header: "LustreError: %s(%w:%d:%w()) ASSERTION(",
			Sample: "LustreError: 14310:0:(osc_io.c:41:osc_io_end()) ASSERTION( count > 0 ) failed:",
			Also: []Wording{
				{"LNetError: %s(%w:%d:%w()) ASSERTION(", "LNetError: 2210:0:(peer.c:41:lnet_peer_put()) ASSERTION( n )"},
			},
			Bug: "assertion", Title: "LBUG in {func}", Read: readLustreAssertion, Then: []assemble.Step{stepLBUG},
		},
	},
	Preludes: []string{"VERIFY", "ASSERT"},
}

// readNamedAssertion reads the "file:line:function(" of a header.
func readNamedAssertion(d *Draft, l *Line) {
	if !ascii.Has(l.Text, 0, "PANIC") {
		copy(l.Fields[:], l.Fields[1:]) // The task comes first.
	}
	readFileAndLine(d, l)
	d.Report.Site = splat.Frame{Func: l.String(2)}
}

func readLustreAssertion(d *Draft, l *Line) {
	readNamedAssertion(d, l)
	d.Report.Message = string(l.Text[bytes.Index(l.Text, []byte("ASSERTION(")):])
}
