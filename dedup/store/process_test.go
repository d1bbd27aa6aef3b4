package store

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
)

// childStoreVariable makes the test binary ingest its arguments into that store.
const childStoreVariable = "KSPLAT_TEST_STORE"

// runChild makes a run of each log, so that a kill may hit any phase of one.
func runChild(dsn string, files []string) int {
	ctx := context.Background()
	s, err := Open(ctx, dsn, Options{})
	for i := 0; i < len(files) && err == nil; i++ {
		var text []byte
		if text, err = os.ReadFile(files[i]); err == nil {
			_, err = ingest(ctx, s, textLog(string(text)))
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

func startChild(t *testing.T, dsn string, files []string) *exec.Cmd {
	child := exec.Command(os.Args[0], files...)
	child.Env = append(os.Environ(), childStoreVariable+"="+dsn)
	child.Stderr = os.Stderr
	must.OK(t, child.Start())
	return child
}

func writeLogs(t *testing.T) (files []string) {
	for i := range 8 {
		files = append(files, filepath.Join(t.TempDir(), "console.log"))
		must.OK(t, os.WriteFile(files[i], []byte(variedLog(20*i, 20*i+20, 25)), 0o644))
	}
	return files
}

func TestFourWritersGiveTheSameAsOne(t *testing.T) {
	files := writeLogs(t)
	onBoth(t, func(t *testing.T, newDSN func() string) {
		alone, together := newDSN(), newDSN()
		children := []*exec.Cmd{startChild(t, alone, files)}
		for i := range 4 {
			// They race to make the store, and share some logs.
			children = append(children, startChild(t, together, files[max(2*i-1, 0):2*i+2]))
		}
		for _, child := range children {
			must.OK(t, child.Wait())
		}
		if diff := cmp.Diff(contents(t, mustOpen(t, alone)), contents(t, mustOpen(t, together))); diff != "" {
			t.Error(diff)
		}
	})
}

// checkAllAreCounted wants each stored report to be in a bucket, or pending.
func checkAllAreCounted(t *testing.T, s *Store) {
	must.OK(t, s.View(t.Context(), func(v *Snapshot) error {
		var stored int
		must.OK(t, v.tx.one(`SELECT count(*) FROM ksplat_reports`, nil, &stored))
		_, settled, err := v.Count(Query{})
		must.OK(t, err)
		pending, err := v.Pending()
		if settled+pending != stored {
			t.Errorf("%d reports are in buckets and %d pending, of %d", settled, pending, stored)
		}
		return err
	}))
}

func TestKilledWriterLosesNothing(t *testing.T) {
	files := writeLogs(t)
	onBoth(t, func(t *testing.T, newDSN func() string) {
		undisturbed, disturbed := newDSN(), newDSN()
		start := time.Now()
		must.OK(t, startChild(t, undisturbed, files).Wait())
		whole := time.Since(start)

		const kills = 8
		for i := range time.Duration(kills) {
			child := startChild(t, disturbed, files)
			time.Sleep(whole * (i + 1) / (kills + 2))
			_ = child.Process.Kill() // it may have finished
			_ = child.Wait()
			s := mustOpen(t, disturbed)
			contents(t, s)
			checkAllAreCounted(t, s)
		}
		must.OK(t, startChild(t, disturbed, files).Wait())
		if diff := cmp.Diff(contents(t, mustOpen(t, undisturbed)), contents(t, mustOpen(t, disturbed))); diff != "" {
			t.Error(diff)
		}
	})
}
