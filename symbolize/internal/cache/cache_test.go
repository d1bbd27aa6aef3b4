package cache_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

func ExampleCache_Get() {
	dir, _ := os.MkdirTemp("", "cache")
	defer os.RemoveAll(dir)
	for range 2 {
		path, err := cache.Cache{Dir: dir}.Get("vmlinux", func(io.Writer) error {
			fmt.Println("unpacking")
			return nil
		})
		fmt.Println(filepath.Base(path), err)
	}
	// Output:
	// unpacking
	// vmlinux <nil>
	// vmlinux <nil>
}

func TestFailedFillLeavesNothing(t *testing.T) {
	c, cut := cache.Cache{Dir: t.TempDir()}, errors.New("cut")
	_, err := c.Get("a", func(w io.Writer) error {
		fmt.Fprint(w, "half")
		return cut
	})
	if left, _ := filepath.Glob(filepath.Join(c.Dir, "*", "*")); !errors.Is(err, cut) || len(left) > 0 {
		t.Errorf("got %v, and files %v", err, left)
	}
}

func TestUnusedFilesArePruned(t *testing.T) {
	c, empty := cache.Cache{Dir: t.TempDir()}, func(io.Writer) error { return nil }
	old, _ := c.Get("old", empty)
	recent, _ := c.Get("recent", empty)
	lastYear := time.Now().AddDate(-1, 0, 0)
	if err := os.Chtimes(old, lastYear, lastYear); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Get("new", empty); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]bool{old: false, recent: true} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v, want kept to be %v", path, err, want)
		}
	}
}
