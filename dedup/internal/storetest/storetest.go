// Package storetest fills stores for the tests of the views.
package storetest

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/must"
)

// New returns a store in a file, with each text as a log of that name. Each log
// is a day later than the one before.
func New(tb testing.TB, name string, texts ...string) *store.Store {
	tb.Helper()
	s, err := store.Open(tb.Context(), filepath.Join(tb.TempDir(), "crashes.db"), store.Options{})
	must.OK(tb, err)
	tb.Cleanup(func() { s.Close() })
	in, err := s.Ingest(tb.Context())
	must.OK(tb, err)
	for i, text := range texts {
		day := time.Date(2025, 1, 1+i, 0, 0, 0, 0, time.UTC)
		must.OK(tb, in.Add(store.Log{Name: name, Text: strings.NewReader(text), Time: day}))
	}
	_, err = in.Finish()
	must.OK(tb, err)
	return s
}

// Render returns what write makes of all buckets of a store.
func Render(
	tb testing.TB, s *store.Store, write func(*strings.Builder, *store.Snapshot, []store.Bucket) error,
) string {
	tb.Helper()
	var out strings.Builder
	must.OK(tb, s.View(tb.Context(), func(snapshot *store.Snapshot) error {
		buckets, err := snapshot.Buckets(store.Query{})
		must.OK(tb, err)
		return write(&out, snapshot, buckets)
	}))
	return out.String()
}
