package view_test

import (
	"cmp"
	"context"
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
	"github.com/ksplat/ksplat/internal/must"
)

func ExampleTable() {
	ctx := context.Background()
	s, _ := store.Temporary(ctx, dedup.ByBug)
	defer s.Close()
	in, _ := s.Ingest(ctx)
	_ = in.Add(store.Log{Text: strings.NewReader(splattest.Varied(4, 5) + splattest.Varied(9, 5))})
	_, _ = in.Finish()

	_ = s.View(ctx, func(snapshot *store.Snapshot) error {
		buckets, err := snapshot.Buckets(store.Query{})
		if err != nil {
			return err
		}
		return view.Table(os.Stdout, snapshot, buckets, view.Options{})
	})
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
	s := storetest.New(t, "a.log", crash.UseAfterFree()+crash.UseAfterFree()+crash.Warning("foo.c:1"))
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
