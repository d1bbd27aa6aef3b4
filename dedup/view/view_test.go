package view_test

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/google/pprof/profile"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

func Example() {
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(splattest.Varied(4, 5) + splattest.Varied(9, 5))) {
		if err != nil {
			panic(err)
		}
		reports = append(reports, report)
	}
	grouping := view.NewGrouping(reports, dedup.Group(reports, dedup.ByBug))
	if err := grouping.Table(os.Stdout, view.Options{}); err != nil {
		panic(err)
	}
	// Output:
	// COUNT  ID            TITLE
	//     2  b2651c30b8dc  KASAN: slab-use-after-free Read in drv4_read
	//                        same object: allocated in drv4_open, freed in drv4_close
	// 2 reports in 1 bucket
}

func TestLogTextStaysText(t *testing.T) {
	s := storetest.New(t, splattest.HostileName, splattest.Hostile, "again\n"+splattest.Hostile)
	text := storetest.Render(t, s, func(out *strings.Builder, snapshot *store.Snapshot, buckets []store.Bucket) error {
		err := cmp.Or(view.Table(out, snapshot, buckets, view.Options{}), view.JSON(out, snapshot, buckets, view.Options{}))
		for _, bucket := range buckets {
			err = cmp.Or(err, view.Detail(out, snapshot, bucket, view.Options{}))
		}
		return err
	})
	if at := strings.IndexFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }); at >= 0 {
		t.Errorf("a control character came through: %q", text[at:])
	}
	for _, want := range []string{`<script>alert(5)</script>\x1b[2J.log`, `<script>alert(2)</script>"'\u009b.c`} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in:\n%s", want, text)
		}
	}
}

func TestProfile(t *testing.T) {
	crash := splattest.Splat{Crash: "foo_len.isra.0 foo_send", Alloc: "foo_open", Free: "foo_close"}
	s := storetest.New(t, "a.log", crash.UseAfterFree()+crash.UseAfterFree(), crash.Warning("foo.c:1"))
	var id string
	data := storetest.Render(t, s, func(out *strings.Builder, snapshot *store.Snapshot, buckets []store.Bucket) error {
		id = buckets[0].ID
		return view.Profile(out, snapshot, buckets[:1])
	})
	p, err := profile.ParseData([]byte(data))
	must.OK(t, err)
	if len(p.Sample) != 1 {
		t.Fatal(p)
	}
	sample := p.Sample[0]
	var stack []string
	for _, location := range sample.Location {
		stack = append(stack, location.Line[0].Function.Name)
	}
	if !slices.Equal(stack, []string{"foo_len", "foo_send", "kthread", "ret_from_fork"}) || sample.Value[0] != 2 ||
		sample.Label["bucket"][0] != id || sample.Label["kind"][0] != "KASAN: slab-use-after-free" {
		t.Error(p)
	}
}

func TestViewsNeedNoStore(t *testing.T) {
	log := splattest.Varied(4, 5) + splattest.Varied(9, 5) + splattest.Varied(0, 5)
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(log)) {
		must.OK(t, err)
		report.File = "a.log"
		reports = append(reports, report)
	}
	buckets := dedup.Group(reports, dedup.ByBug)
	grouping := view.NewGrouping(reports, buckets)
	var text, page, stacks strings.Builder
	must.OK(t, cmp.Or(grouping.JSON(&text), grouping.Detail(&text, buckets[0].ID, view.Options{})))
	for _, want := range []string{`"title":"WARNING in drv0_check"`, `"count":2`, "Best report, from a.log:"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %s in:\n%s", want, &text)
		}
	}
	must.OK(t, cmp.Or(web.WriteGrouping(&page, reports, buckets), grouping.Profile(&stacks)))
	if !strings.Contains(page.String(), "Freed in") || strings.Contains(page.String(), "0001-01-01") {
		t.Errorf("the page lacks a stack, or has a time that nobody gave:\n%s", &page)
	}
	if p, err := profile.ParseData([]byte(stacks.String())); err != nil || len(p.Sample) != 3 {
		t.Error(p, err)
	}
}
