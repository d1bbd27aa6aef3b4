package store

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func filesBeside(t *testing.T, file string) (names []string) {
	entries, err := os.ReadDir(filepath.Dir(file))
	must.OK(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestReaderWhoMayNotWriteLeavesNoFiles(t *testing.T) {
	file := sqliteFile(t)
	feed(t, mustOpen(t, file), variedLog(0, 1, 5))
	must.OK(t, os.Chmod(file, 0o444))
	reader := openAs(t, file, Options{Access: ReadOnly})
	must.OK(t, reader.View(t.Context(), func(v *Snapshot) error {
		expect(t, "files", filesBeside(t, file), []string{filepath.Base(file)})

		// The owner's run neither waits for the reader, nor changes what that sees.
		must.OK(t, os.Chmod(file, 0o644))
		must.OK(t, startChild(t, file, writeLogs(t)[1:2]).Wait())
		totals, err := v.Totals(Query{})
		expect(t, "reports in the snapshot", totals.Reports, 1)
		return err
	}))
	must.OK(t, os.Chmod(file, 0o444))
	totals := look(t, reader, func(v *Snapshot) (Totals, error) { return v.Totals(Query{}) })
	expect(t, "reports afterwards", totals.Reports, 21)

	must.OK(t, os.Chmod(file, 0o644))
	feed(t, mustOpen(t, file), variedLog(1, 2, 5))
	expect(t, "files after the next run", filesBeside(t, file), []string{filepath.Base(file)})
}

func TestReplacedFileIsNoticed(t *testing.T) {
	file, other := sqliteFile(t), sqliteFile(t)
	writer := mustOpen(t, file)
	feed(t, writer, variedLog(0, 1, 5))
	feed(t, mustOpen(t, other), variedLog(0, 2, 5))
	reader := openAs(t, file, Options{Access: ReadOnly})
	expect(t, "at first", len(contents(t, reader)), 1)

	must.OK(t, os.Rename(other, file))
	expect(t, "renamed", []int{len(contents(t, reader)), len(contents(t, writer))}, []int{2, 2})
	must.OK(t, os.WriteFile(file, must.Read(t, fixture(t, "v1")), 0o644))
	expect(t, "overwritten by an old one", len(contents(t, reader)), 3)
	must.OK(t, os.Remove(file))
	wantError(t, reader.View(t.Context(), func(*Snapshot) error { return nil }), "there is no store yet")
}

func TestRefusedWriterDoesNotLockTheOwnerOut(t *testing.T) {
	// Root may write to anything, so the runs are another user's. That one must reach the files and this program.
	dir, err := os.MkdirTemp("", "ksplat-store")
	must.OK(t, err)
	defer os.RemoveAll(dir)
	must.OK(t, os.Chmod(dir, 0o777))
	file, log, program := filepath.Join(dir, "c.db"), filepath.Join(dir, "a.log"), filepath.Join(dir, "test")
	must.OK(t, os.WriteFile(log, []byte(variedLog(0, 1, 5)), 0o644))
	must.OK(t, os.WriteFile(program, must.Read(t, os.Args[0]), 0o755))
	run := func() string {
		child := exec.Command(program, log)
		child.Env = append(os.Environ(), childStoreVariable+"="+file)
		if os.Geteuid() == 0 {
			child.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		output, err := child.CombinedOutput()
		return fmt.Sprint(string(output), err)
	}
	expect(t, "the first run", run(), "<nil>")
	must.OK(t, os.Chmod(file, 0o444))
	if output := run(); !strings.Contains(output, "this user may not write to it") {
		t.Error(output)
	}
	must.OK(t, os.Chmod(file, 0o644))
	expect(t, "the last run", run(), "<nil>")
	expect(t, "files", filesBeside(t, file), []string{"a.log", "c.db", "test"})
}
