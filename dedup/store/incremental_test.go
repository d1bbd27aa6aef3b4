package store

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

// inMemory returns a store that behaves like one in a file, and is quicker.
func inMemory(t *testing.T) *Store {
	s, err := Temporary(t.Context(), dedup.ByBug)
	must.OK(t, err)
	s.temporary = false
	return s
}

// anyReport draws from so few functions that the rules often join and split buckets.
var anyReport = rapid.Custom(func(t *rapid.T) string {
	pick := func(label string, values ...string) string { return rapid.SampledFrom(values).Draw(t, label) }
	callers := pick("callers", " foo_ioctl vfs_ioctl", " bar_ioctl vfs_ioctl", " foo_read foo_ioctl")
	c := crash{
		Crash: pick("crash", "foo_read", "foo_poll", "bar_read", "buf_len", "foo_mtu@foo.c:3 foo_read") + callers,
		Alloc: pick("alloc", "", "foo_open", "bar_open", "buf_alloc foo_open") + callers,
		Free:  pick("free", "", "foo_close", "foo_hangup", "buf_put bar_close") + callers,
		Build: rapid.IntRange(0, 2).Draw(t, "build"), Run: rapid.IntRange(0, 3).Draw(t, "run"),
	}
	for _, stack := range []*string{&c.Alloc, &c.Free} {
		if *stack == callers {
			*stack = ""
		}
	}
	c.Release = fmt.Sprintf("6.%d.0", 9+c.Build)
	return pick("kind", c.UseAfterFree(), c.UseAfterFree(), c.Overflow(), c.Wild(), c.Null(8), c.Null(16), c.Uninit(),
		c.Local("name"), c.Warning("foo.c:10"), c.Warning("foo.c:12"), c.Warning("foo.c:90"))
})

// step feeds a log, which it may cut short first, or makes or undoes a correction.
func step(t *testing.T, r *rapid.T, s *Store, boot int) {
	buckets := selected(t, s, Query{})
	pick := func() Bucket { return rapid.SampledFrom(buckets).Draw(r, "bucket") }
	var err error
	switch choice := rapid.IntRange(0, 9).Draw(r, "step"); {
	case choice == 7 && len(buckets) > 0:
		_, err = s.Correct(t.Context(), Correction{Kind: CorrectionMerge, Buckets: []string{pick().ID, pick().ID}})
	case choice == 8 && len(buckets) > 0:
		_, err = s.Correct(t.Context(), Correction{Kind: CorrectionSplit, Reports: []int64{reportsIn(t, s, pick().ID)[0].ID}})
	case choice == 9:
		err = s.Undo(t.Context(), rapid.Int64Range(1, 3).Draw(r, "correction"))
	default:
		log := fmt.Sprintln("boot", boot) + strings.Join(rapid.SliceOfN(anyReport, 1, 2).Draw(r, "reports"), "")
		if choice == 6 {
			feed(t, s, log[:rapid.IntRange(0, len(log)).Draw(r, "cut")])
		}
		feed(t, s, log)
	}
	if err != nil && !errors.Is(err, ErrInvalid) {
		r.Fatal(err)
	}
}

func TestIncrementalEqualsRebuild(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := inMemory(t)
		defer s.Close()
		for boot := range rapid.IntRange(2, 10).Draw(r, "steps") {
			step(t, r, s, boot)
		}
		stepwise := contents(t, s)
		must.OK(t, s.Rebuild(t.Context(), nil))
		if diff := cmp.Diff(contents(t, s), stepwise); diff != "" {
			r.Fatal(diff)
		}
	})
}

func TestStoreGroupsAsTheLibraryDoes(t *testing.T) {
	s := inMemory(t)
	defer s.Close()
	var reports []*parser.Report
	for boot := range 60 {
		log := fmt.Sprintln("boot", boot) + anyReport.Example(boot)
		feed(t, s, log)
		reports = append(reports, parsed(t, log)...)
	}
	var got, want []string
	for _, b := range dedup.Group(reports, dedup.ByBug) {
		want = append(want, fmt.Sprint(b.ID, len(b.Members), b.Title, b.Reason))
	}
	for _, b := range selected(t, s, Query{}) {
		got = append(got, fmt.Sprint(b.ID, b.Count, b.Title, b.Reason))
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		t.Error(diff)
	}
}
