package store

import (
	"errors"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func correct(t *testing.T, s *Store, c Correction) Correction {
	t.Helper()
	made, err := s.Correct(t.Context(), c)
	must.OK(t, err)
	return made
}

// changeRules makes the store look as if other rules had grouped it, and lets it catch up.
func changeRules(t *testing.T, s *Store) {
	t.Helper()
	execSQL(t, s, `UPDATE ksplat_store SET rules_version = 0`)
	execSQL(t, s, `UPDATE ksplat_signatures SET facts = 'of older rules'`)
	execSQL(t, s, `UPDATE ksplat_reports SET signature = signature / 2`)
	execSQL(t, s, `UPDATE ksplat_signatures SET id = id / 2`)
	execSQL(t, s, `UPDATE ksplat_members SET signature = signature / 2`)
	execSQL(t, s, `UPDATE ksplat_buckets SET best = best / 2`)
	feed(t, s)
}

func noteTexts(t *testing.T, s *Store, id string) (texts []string) {
	t.Helper()
	b := find(t, s, id)
	for _, note := range look(t, s, func(v *Snapshot) ([]Note, error) { return v.Notes(b) }) {
		texts = append(texts, note.Text+note.Link)
	}
	return texts
}

func TestMergeByHand(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		rx, tx := crash{Crash: "foo_rx foo_poll"}, crash{Crash: "bar_tx bar_send"}
		a, b := feed(t, s, rx.Null(8)).New[0], feed(t, s, tx.Null(16)).New[0]
		setState(t, s, a, StateIgnored)
		_, err := s.AddNote(t.Context(), b, Note{Text: "seen on rpi4"})
		must.OK(t, err)
		merge := correct(t, s, Correction{Kind: CorrectionMerge, Buckets: []string{a[:6], b}, Why: "one\nrace"})

		tx.Build = 1
		expect(t, "another build of the second", feed(t, s, tx.Null(16)), Outcome{Added: 1})
		changeRules(t, s)
		merged := find(t, s, b)
		if merged.ID != a || merged.Count != 3 || merged.State != StateIgnored ||
			!strings.HasSuffix(merged.Reason, "; merged by hand (correction 1: one race)") {
			t.Errorf("%+v", merged)
		}
		expect(t, "notes", noteTexts(t, s, a), []string{"seen on rpi4"})

		must.OK(t, s.Undo(t.Context(), merge.ID))
		if second := find(t, s, b); second.ID != b || second.Count != 2 || second.State != StateOpen {
			t.Errorf("%+v", second)
		}
		expect(t, "the first's state", find(t, s, a).State, StateIgnored)
		expect(t, "the first's notes", noteTexts(t, s, a), nil)
		expect(t, "the second's notes", noteTexts(t, s, b), []string{"seen on rpi4"})
		wantError(t, s.Undo(t.Context(), merge.ID), "there is no correction 1")
	})
}

func TestSplitByHand(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		other := byKASAN
		other.Crash = "foo_write"
		id := feed(t, s, byKASAN.UseAfterFree(), other.UseAfterFree()).New[0]
		split := correct(t, s, Correction{Kind: CorrectionSplit, Reports: []int64{2}})
		other.Build = 1
		expect(t, "another build of it", feed(t, s, other.UseAfterFree()), Outcome{Added: 1})
		changeRules(t, s)

		rest, part := find(t, s, id), find(t, s, split.Buckets[0])
		expect(t, "counts", []int{rest.Count, part.Count}, []int{1, 2})
		if !strings.HasSuffix(part.Title, "foo_write") || !strings.Contains(part.Reason, "split off by hand (correction 1)") {
			t.Errorf("%+v", part)
		}
		_, err := s.Correct(t.Context(), Correction{Kind: CorrectionSplit, Reports: []int64{2}})
		wantError(t, err, "nothing would be left")

		must.OK(t, s.Undo(t.Context(), split.ID))
		if whole := find(t, s, part.ID); whole.ID != id || whole.Count != 3 || strings.Contains(whole.Reason, "hand") {
			t.Errorf("%+v", whole)
		}
	})
}

func TestRulesOfTheUser(t *testing.T) {
	rx, tx := crash{Crash: "acme_check foo_rx"}, crash{Crash: "acme_check bar_tx"}
	withStore(t, func(t *testing.T, s *Store) {
		buckets := func() int { return len(selected(t, s, Query{})) }
		id := feed(t, s, rx.Null(8), tx.Null(8)).New[0]
		setState(t, s, id, StateIgnored)

		// A run that began before the rule must heed it too.
		early, err := s.Ingest(t.Context())
		must.OK(t, err)
		helper := correct(t, s, Correction{Kind: CorrectionHelper, Names: []string{"acme_*"}})
		must.OK(t, early.Add(textLog("another boot\n"+tx.Null(8))))
		_, err = early.Finish()
		must.OK(t, err)
		expect(t, "with the helper", len(selected(t, s, Query{State: StateIgnored})), 2)
		expect(t, "all buckets", buckets(), 2)
		if reason := find(t, s, id).Reason; !strings.HasSuffix(reason, "a rule of yours makes acme_check a helper") {
			t.Error(reason)
		}
		must.OK(t, s.Undo(t.Context(), helper.ID))
		expect(t, "without it", buckets(), 1)

		second := find(t, s, feed(t, s, crash{Crash: "baz_poll"}.Null(8)).New[0])
		correct(t, s, Correction{Kind: CorrectionSame, Names: []string{find(t, s, id).Title, second.Title}})
		changeRules(t, s)
		expect(t, "with the same titles", buckets(), 1)
	})
}

func TestWrongRequestsChangeNothing(t *testing.T) {
	s := mustOpen(t, sqliteFile(t))
	id := feed(t, s, byKASAN.UseAfterFree()).New[0]
	before := contents(t, s)
	for _, c := range []Correction{
		{Kind: "glue"}, {Kind: CorrectionMerge, Buckets: []string{id, id[:4]}}, {Kind: CorrectionSplit},
		{Kind: CorrectionHelper, Names: []string{"*"}}, {Kind: CorrectionHelper, Names: []string{"foo["}},
		{Kind: CorrectionSame, Names: []string{"a", "a"}},
	} {
		if _, err := s.Correct(t.Context(), c); !errors.Is(err, ErrInvalid) {
			t.Errorf("%+v: %v", c, err)
		}
	}
	for _, note := range []Note{{}, {Link: "javascript:alert(1)"}, {Text: strings.Repeat("x", maxNote+1)}} {
		if _, err := s.AddNote(t.Context(), id, note); !errors.Is(err, ErrInvalid) {
			t.Errorf("%.40v: %v", note, err)
		}
	}
	_, err := s.Correct(t.Context(), Correction{Kind: CorrectionSplit, Reports: []int64{9}})
	if !errors.Is(err, ErrNoReport) {
		t.Error(err)
	}
	expect(t, "buckets", contents(t, s), before)
	expect(t, "corrections", len(look(t, s, (*Snapshot).Corrections)), 0)
}

func TestNotes(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, byKASAN.UseAfterFree()).New[0]
		first, err := s.AddNote(t.Context(), id, Note{Text: "it's Jumbo \x00"})
		must.OK(t, err)
		expect(t, "found by the note", len(selected(t, s, Query{Search: "jumbo"})), 1)
		must.OK(t, s.RemoveNote(t.Context(), first))
		_, err = s.AddNote(t.Context(), id, Note{Link: "https://bugs.example.org/1"})
		must.OK(t, err)
		wantError(t, s.RemoveNote(t.Context(), first), "there is no note 1")
		expect(t, "notes", noteTexts(t, s, id), []string{"https://bugs.example.org/1"})
	})
}
