package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func TestFailedWriteLeavesTheEarlierFile(t *testing.T) {
	folder := t.TempDir()
	page := must.Write(t, filepath.Join(folder, "page.html"), []byte("earlier"))
	for _, step := range []struct {
		failure error
		want    string
	}{{syscall.ENOSPC, "earlier"}, {nil, "later"}} {
		err := writeFile(page, func(w io.Writer) error {
			_, err := io.WriteString(w, "later")
			must.OK(t, err)
			return step.failure
		})
		files, _ := os.ReadDir(folder)
		if got := must.ReadText(t, page); !errors.Is(err, step.failure) || got != step.want || len(files) != 1 {
			t.Errorf("got %v, %q and %d files; want %v, %q and one", err, got, len(files), step.failure, step.want)
		}
	}
}
