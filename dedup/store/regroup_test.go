package store

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/must"
)

func setState(t *testing.T, s *Store, id string, state State) {
	t.Helper()
	_, err := s.SetState(t.Context(), id, state)
	must.OK(t, err)
}

// Two bugs, until the third report shows that KMSAN's is the same object.
var (
	byKASAN = crash{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_close foo_ioctl"}
	byKMSAN = crash{Crash: "foo_read", Free: "foo_hangup foo_ioctl", Build: 2}
	folded  = crash{Crash: "foo_poll", Alloc: "foo_open", Free: "foo_hangup foo_ioctl", Build: 1}
)

func TestMergeKeepsBothIDs(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		ids := feed(t, s, byKASAN.UseAfterFree(), byKMSAN.Uninit()).New
		if len(ids) != 2 {
			t.Fatalf("new buckets: %v", ids)
		}
		setState(t, s, ids[0], StateIgnored)
		if got := feed(t, s, folded.UseAfterFree()); len(got.New)+len(got.Reopened) > 0 {
			t.Errorf("a merge is no news: %+v", got)
		}
		must.OK(t, s.Rebuild(t.Context(), nil))
		a, b := find(t, s, ids[0]), find(t, s, ids[1][:6])
		if a.ID != b.ID || a.Count != 3 || a.State != StateOpen {
			t.Errorf("the old ids lead to %+v and %+v", a, b)
		}
	})
}

func TestSplitKeepsTheState(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, byKASAN.UseAfterFree(), crash{Crash: "foo_poll"}.Wild()).New[0]
		setState(t, s, id, StateIgnored)
		// With a second bug in foo_poll, the wild access could be either.
		outcome := feed(t, s, crash{Crash: "foo_poll", Alloc: "bar_open", Free: "bar_close"}.UseAfterFree())
		if ignored := selected(t, s, Query{State: StateIgnored}); len(ignored) != 2 || len(outcome.New) != 1 {
			t.Errorf("ignored: %+v, new: %v", ignored, outcome.New)
		}
	})
}

func TestFixedBucketComesBack(t *testing.T) {
	sameSignature, otherSignature := byKASAN, byKASAN
	sameSignature.Run, otherSignature.Crash = 1, "foo_write"
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, byKASAN.UseAfterFree()).New[0]
		for _, again := range []crash{sameSignature, otherSignature} {
			setState(t, s, id, StateFixed)
			if feed(t, s, byKASAN.UseAfterFree()); find(t, s, id).State != StateFixed || find(t, s, id).Reopened {
				t.Error("a known report reopened the bucket")
			}
			if diff := cmp.Diff(Outcome{Added: 1, Reopened: []string{id}}, feed(t, s, again.UseAfterFree())); diff != "" {
				t.Error(diff)
			}
			if b := find(t, s, id); b.State != StateOpen || !b.Reopened {
				t.Errorf("%+v", b)
			}
		}
		setState(t, s, id, StateIgnored)
		if diff := cmp.Diff(Outcome{Added: 1}, feed(t, s, folded.UseAfterFree())); diff != "" {
			t.Error(diff)
		}
	})
}

func TestNewsBelongsToTheRunThatSawIt(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		bystander, err := s.Ingest(t.Context())
		must.OK(t, err)
		witness, err := s.Ingest(t.Context())
		must.OK(t, err)
		must.OK(t, witness.Add(textLog(byKASAN.UseAfterFree())))
		want := feed(t, s, "another boot\n"+byKASAN.UseAfterFree()).New

		if got, err := witness.Finish(); err != nil || len(want) != 1 || !slices.Equal(got.New, want) {
			t.Errorf("the witness got %+v, %v; want the new bucket %v", got, err, want)
		}
		if got, err := bystander.Finish(); err != nil || len(got.New) > 0 {
			t.Errorf("the bystander got %+v, %v", got, err)
		}
	})
}

func TestOlderRulesAreRebuilt(t *testing.T) {
	onBoth(t, func(t *testing.T, newDSN func() string) {
		old, fresh := mustOpen(t, newDSN()), mustOpen(t, newDSN())
		log := variedLog(0, 20, 5)
		old.mode = dedup.ByTitle
		ids := feed(t, old, log).New
		for _, id := range ids {
			setState(t, old, id, StateFixed)
		}
		old.mode = dedup.ByBug
		_, err := old.db.Exec(`UPDATE ksplat_store SET rules_version = 0`)
		must.OK(t, err)

		if got := feed(t, old, log); got.Added+len(got.New)+len(got.Reopened) > 0 {
			t.Errorf("%+v", got)
		}
		for _, id := range feed(t, fresh, log).New {
			setState(t, fresh, id, StateFixed)
		}
		if diff := cmp.Diff(contents(t, fresh), contents(t, old)); diff != "" {
			t.Error(diff)
		}
		for _, id := range ids {
			find(t, old, id)
		}
	})
}

func TestQueries(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		feed(t, s, variedLog(0, 40, 20), crash{Crash: "odd_one", Release: "5.4.0"}.Null(0))
		for q, want := range map[Query]int{
			{}: 21, {Offset: 20, Limit: 5}: 1, {Kernel: "5.4.0"}: 1, {State: StateFixed}: 0,
			{Search: "KMSAN"}: 4, {Search: "kmsan DRV2_write"}: 1,
			{Search: "%"}: 0, {Search: "odd_on_"}: 0, {Search: "'\x00"}: 0,
		} {
			if got := len(selected(t, s, q)); got != want {
				t.Errorf("%+v selects %d buckets, want %d", q, got, want)
			}
		}
		// Of 21 ids, two must start with the same digit.
		seen := map[byte]bool{}
		for _, b := range selected(t, s, Query{}) {
			if seen[b.ID[0]] {
				_, err := s.SetState(t.Context(), b.ID[:1], StateOpen)
				wantError(t, err, "give more digits")
			}
			seen[b.ID[0]] = true
		}
	})
}
