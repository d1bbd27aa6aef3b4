package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

type crash = splattest.Splat

func TestMain(m *testing.M) {
	if dsn := os.Getenv(childStoreVariable); dsn != "" {
		os.Exit(runChild(dsn, os.Args[1:]))
	}
	status := m.Run()
	server.stop()
	os.Exit(status)
}

// onBoth runs a test on each database. newDSN names an empty one.
func onBoth(t *testing.T, test func(t *testing.T, newDSN func() string)) {
	t.Run("sqlite", func(t *testing.T) { test(t, func() string { return sqliteFile(t) }) })
	t.Run("postgres", func(t *testing.T) { test(t, func() string { return server.newDSN(t) }) })
}

// withStore runs a test on an empty store of each database.
func withStore(t *testing.T, test func(*testing.T, *Store)) {
	onBoth(t, func(t *testing.T, newDSN func() string) { test(t, mustOpen(t, newDSN())) })
}

func sqliteFile(tb testing.TB) string { return filepath.Join(tb.TempDir(), "crashes #1 100%.db") }

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got the error %v, want one with %q", err, part)
	}
}

func mustOpen(tb testing.TB, dsn string) *Store {
	tb.Helper()
	return openAs(tb, dsn, Options{})
}

func openAs(tb testing.TB, dsn string, options Options) *Store {
	tb.Helper()
	s, err := Open(tb.Context(), dsn, options)
	must.OK(tb, err)
	tb.Cleanup(func() { s.Close() })
	return s
}

func textLog(text string) Log {
	return Log{Name: "console.log", Text: strings.NewReader(text), Time: time.Unix(1_700_000_000, 0)}
}

func ingest(ctx context.Context, s *Store, logs ...Log) (Outcome, error) {
	in, err := s.Ingest(ctx)
	if err != nil {
		return Outcome{}, err
	}
	for _, log := range logs {
		if err := in.Add(log); err != nil {
			return Outcome{}, err
		}
	}
	return in.Finish()
}

// feed ingests each text as a log, all in one run.
func feed(tb testing.TB, s *Store, texts ...string) Outcome {
	tb.Helper()
	var logs []Log
	for _, text := range texts {
		logs = append(logs, textLog(text))
	}
	outcome, err := ingest(tb.Context(), s, logs...)
	must.OK(tb, err)
	return outcome
}

func look[T any](tb testing.TB, s *Store, read func(*Snapshot) (T, error)) (result T) {
	tb.Helper()
	must.OK(tb, s.View(tb.Context(), func(v *Snapshot) (err error) {
		result, err = read(v)
		return err
	}))
	return result
}

func selected(tb testing.TB, s *Store, q Query) []Bucket {
	tb.Helper()
	return look(tb, s, func(v *Snapshot) ([]Bucket, error) { return v.Buckets(q) })
}

func find(tb testing.TB, s *Store, id string) Bucket {
	tb.Helper()
	return look(tb, s, func(v *Snapshot) (Bucket, error) { return v.Find(id) })
}

// contents describes every bucket and its reports, to compare stores by.
func contents(tb testing.TB, s *Store) (lines []string) {
	tb.Helper()
	for _, b := range selected(tb, s, Query{}) {
		occurrences := look(tb, s, func(v *Snapshot) ([]Occurrence, error) { return v.Occurrences(b) })
		for i := range occurrences {
			occurrences[i].ID = 0 // it depends on the order of the logs
		}
		shares := look(tb, s, func(v *Snapshot) ([]Share, error) { return v.Shares(b, FacetKernel) })
		lines = append(lines, fmt.Sprint(b, occurrences, shares))
	}
	return lines
}

// variedLog holds the reports from and up to, but without, the given numbers.
func variedLog(from, to, bugs int) string {
	var log strings.Builder
	for n := from; n < to; n++ {
		log.WriteString(splattest.Stamped(splattest.Varied(n, bugs), n+1))
	}
	return log.String()
}

func Example() {
	ctx := context.Background()
	s, err := Temporary(ctx, dedup.ByBug) // or Open, for one that lasts
	if err != nil {
		panic(err)
	}
	defer s.Close()

	in, err := s.Ingest(ctx)
	if err != nil {
		panic(err)
	}
	log := crash{Crash: "tty_poll", Alloc: "tty_open", Free: "tty_hangup"}.UseAfterFree()
	if err := in.Add(Log{Name: "console.log", Text: strings.NewReader(log)}); err != nil {
		panic(err)
	}
	if _, err := in.Finish(); err != nil {
		panic(err)
	}

	err = s.View(ctx, func(snapshot *Snapshot) error {
		buckets, err := snapshot.Buckets(Query{State: StateOpen})
		for _, bucket := range buckets {
			fmt.Println(bucket.Count, bucket.Title)
		}
		return err
	})
	if err != nil {
		panic(err)
	}
	// Output: 1 KASAN: slab-use-after-free Read in tty_poll
}

func reportsIn(tb testing.TB, s *Store, id string) []Occurrence {
	tb.Helper()
	b := find(tb, s, id)
	return look(tb, s, func(v *Snapshot) ([]Occurrence, error) { return v.Occurrences(b) })
}

func parsed(tb testing.TB, log string) (reports []*parser.Report) {
	tb.Helper()
	for report, err := range parser.Reports(strings.NewReader(log)) {
		must.OK(tb, err)
		reports = append(reports, report)
	}
	return reports
}

// feedLog ingests one log, in a run of its own.
func feedLog(tb testing.TB, s *Store, log Log) Outcome {
	tb.Helper()
	outcome, err := ingest(tb.Context(), s, log)
	must.OK(tb, err)
	return outcome
}

func expect[T any](tb testing.TB, what string, got, wanted T) {
	tb.Helper()
	if diff := cmp.Diff(wanted, got); diff != "" {
		tb.Errorf("%s: %s", what, diff)
	}
}

func execSQL(tb testing.TB, s *Store, query string, args ...any) {
	tb.Helper()
	_, err := s.db.Exec(query, args...)
	must.OK(tb, err)
}
