package kinds

import (
	"bytes"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// pageFamily is the checks of pages and of page tables, and the description of a page that many reports have.
var pageFamily = assemble.Family{
	Tool:   splat.ToolBug,
	End:    assemble.WithTrace,
	Traits: assemble.Fatal,
	Kinds: []Kind{
		{
			Header: "BUG: Bad page %w in process %s pte", Sample: "BUG: Bad page map in process sh  pte:1a2b3067 pmd:1c2d4067",
			Bug: "bad-page-$1", Title: "BUG: Bad page $1", Alts: []string{"BUG: Bad page $1{in}"},
		},
		{
			Header: "BUG: Bad page %w in process", Sample: "BUG: Bad page state in process sh  pfn:7deea",
			Bug: "bad-page-$1", Title: "BUG: Bad page $1 in {func}",
			Blame: blame.Rule{Candidates: blame.PageOwner, Skip: skipPages},
		},
		{
			Header: "BUG: Bad rss-counter state",
			Sample: "BUG: Bad rss-counter state mm:00000000b1a2c3d4 type:MM_ANONPAGES val:1",
			Bug:    "bad-rss-counter", Title: "BUG: Bad rss-counter state",
			Traits: assemble.Stackless, End: assemble.AtOnce,
		},
		{
			Header: "BUG: non-zero %w on freeing mm", Sample: "BUG: non-zero pgtables_bytes on freeing mm: 4096",
			Bug: "page-table-leak", Title: "BUG: non-zero $1 on freeing mm",
			Traits: assemble.Stackless, End: assemble.AtOnce,
		},
		{
			// Bad memory does this as a bug does. If a page is lost by it, one of the checks above follows.
			Header: "mm/pgtable-generic.c:%d: bad %w", Sample: "mm/pgtable-generic.c:54: bad pmd ffff888100000000(0123456067)",
			Bug: "bad-page-table", Title: "bad $2 in a page table",
			End: assemble.AtOnce, Traits: assemble.Notice | assemble.Stackless,
		},
		{
			Header: "pagealloc: %w %w", Sample: "pagealloc: memory corruption",
			Bug: "page-corruption", Title: "pagealloc: memory corruption",
			Traits: assemble.Doubtful,
		},
	},
	Body: []BodyLine{
		{
			Pattern: "file:%s fault:%w%s mmap:%w", Sample: "file:ring0 fault:0x0 mmap:ring_mmap [ring] read_folio:0x0",
			Read: readMapper,
		},
		{
			Pattern: "The buggy address belongs to the %spage:", Sample: "The buggy address belongs to the physical page:",
			Read: readPageHeading,
		},
		{
			Pattern: "page:%scount:%d mapcount:%d%s",
			Sample:  "page: refcount:1 mapcount:0 mapping:0000000000000000 index:0x0 pfn:0x1849",
			Read:    readPage,
		},
		{
			Pattern: "head:%sorder:%d", Sample: "head: order:3 mapcount:0 entire_mapcount:0 nr_pages_mapped:0 pincount:0",
			Read: readPageOrder,
		},
		{Pattern: "flags: %x(%s)", Sample: "flags: 0x40(head|zone=0)", Read: readPageFlags},
		{Pattern: "anon flags: %x(%s)", Sample: "anon flags: 0x18(uptodate|dirty|zone=0)", Read: readPageFlags},
		{Pattern: "ksm flags: %x(%s)", Sample: "ksm flags: 0x18(uptodate|dirty|zone=0)", Read: readPageFlags},
		{Pattern: "page_type: %x(%w)", Sample: "page_type: f5(slab)", Read: readPageType},
		{Pattern: "raw: ", Sample: "raw: 0000000000000000 ffff888000141a00 dead000000000122 0000000000000000"},
		{Pattern: "page dumped because: kasan", Sample: "page dumped because: kasan: bad access detected"},
		{Pattern: "page dumped because: %s", Sample: "page dumped because: nonzero _refcount", Read: readPageReason},
		{
			Pattern: "page last allocated via ",
			Sample:  "page last allocated via order 0, migratetype Unmovable, gfp_mask 0xcc0(GFP_KERNEL), pid 42",
			Opens:   splat.RolePageAlloc, Read: readPageOwner,
		},
		{
			Pattern: "page last free ", Sample: "page last free pid 42 tgid 42 stack trace:",
			Opens: splat.RolePageFree, Read: readPageOwner,
		},
	},
	Preludes: []string{"page dumped because: VM_"},
}

// skipPages hand a page on for its owner.
const skipPages = skipAllocators + `
	*free_page* *free_pages* *put_page* *put_pages* *get_page* *get_pages* *update_page* *release_pages* *free_unref*
	folio* *truncate_inode_pages* *page_frag_free* *vmap* *page_owner* prep_new_page bad_page check_new_page*
	check_new_pages check_new_pcp rmqueue* free_frozen_pages free_tail_page* free_pcp* free_pcppages_bulk
	free_hot_cold_page* destroy_large_folio`

func readPageHeading(d *Draft, _ *Line) { d.Object(splat.ObjectPage) }

func readPage(d *Draft, l *Line) {
	if d.Report.Page != nil {
		return
	}
	d.Report.Page = &splat.Page{Refcount: splat.Some(l.Int(1)), Mapcount: splat.Some(l.Int(2))}
	if _, pfn, ok := bytes.Cut(l.Fields[3], []byte("pfn:0x")); ok {
		number, _ := pattern.Hex(pfn)
		d.Report.Page.PFN = splat.Some(splat.Address(number))
	}
}

func readPageOrder(d *Draft, l *Line) {
	if page := d.Report.Page; page != nil {
		page.Order = splat.Some(l.Int(1))
	}
}

func readPageFlags(d *Draft, l *Line) {
	if page := d.Report.Page; page != nil && page.Flags == nil && len(l.Fields[1]) > 0 {
		page.Flags = strings.Split(l.String(1), "|")
	}
}

func readPageType(d *Draft, l *Line) {
	if page := d.Report.Page; page != nil {
		page.Type = l.String(1)
	}
}

func readPageReason(d *Draft, l *Line) {
	if d.Report.Message == "" && strings.HasPrefix(d.Report.Header, "BUG: Bad page") {
		d.Report.Message = l.String(0)
	}
}

// readMapper blames a bad page map on the driver that made the mapping. The page cache's are no driver's.
func readMapper(d *Draft, l *Line) {
	mmap := l.String(3)
	readsPages := !containsAny(string(l.Text), "read_folio:0x0", "readpage:0x0", "(null)")
	if !readsPages && !containsAny(mmap, "shmem", "(") && !strings.HasPrefix(mmap, "0x") {
		d.Report.Site.Func, _, _ = strings.Cut(mmap, "+")
	}
}

func readPageOwner(d *Draft, l *Line) {
	if pattern.Match("%s pid %d", l.Text, &l.Fields) {
		d.Stacks.Open().Task.PID = splat.Some(l.Int(1))
	}
}
