package web_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/dedup/internal/storetest"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

func TestDeepStackMakesASmallPage(t *testing.T) {
	var calls strings.Builder
	for n := range 9900 {
		fmt.Fprint(&calls, "walk", n, " ")
	}
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(splattest.Splat{Crash: calls.String()}.Wild())) {
		must.OK(t, err)
		reports = append(reports, report)
	}
	var out strings.Builder
	must.OK(t, web.WriteGrouping(&out, reports, dedup.Group(reports, dedup.ByBug)))
	if out.Len() > 80_000 {
		t.Errorf("the page has %d bytes", out.Len())
	}
	for _, text := range []string{">walk0<", "9842 frames left out", "lines left out", ">walk9899<", "Seen in 6.12"} {
		if !strings.Contains(out.String(), text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}

func TestPageSaysThatItWasFiltered(t *testing.T) {
	s := storetest.New(t, "a.log", splattest.Varied(3, 5), splattest.Varied(4, 5))
	for q, want := range map[store.Query]string{
		{}:                                       "",
		{Search: "drv4", State: store.StateOpen}: "by search &#34;drv4&#34;, state open. It has 1 of 2 buckets.",
	} {
		page := storetest.Render(t, s, func(out *strings.Builder, snapshot *store.Snapshot, _ []store.Bucket) error {
			buckets, err := snapshot.Buckets(q)
			must.OK(t, err)
			return web.WriteSelection(out, snapshot, buckets, q)
		})
		_, rest, _ := strings.Cut(page, "This file was filtered ")
		if got, _, _ := strings.Cut(rest, "<"); got != want {
			t.Errorf("%+v: the page says %q, want %q", q, got, want)
		}
	}
}
