package search_test

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/symbolize/internal/search"
)

func Example() {
	finder := search.In([]string{"../../testdata/kernels/x86"}, func(string, error) {})
	for batch := range finder.Modules(search.Want{Module: "toy_widget"}, "") {
		fmt.Println(filepath.Base(batch.Paths[0]))
		break
	}
	// Output: toy-widget.ko
}

func tree(t *testing.T, files ...string) string {
	root := t.TempDir()
	for _, file := range files {
		path := filepath.Join(root, file)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

func check(t *testing.T, root string, batches iter.Seq[search.Batch], want ...string) {
	t.Helper()
	var got []string
	for batch := range batches {
		for _, path := range batch.Paths {
			if name, _ := filepath.Rel(root, path); !slices.Contains(got, filepath.ToSlash(name)) {
				got = append(got, filepath.ToSlash(name))
			}
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestUsualPlaces(t *testing.T) {
	root := tree(t,
		"usr/lib/debug/boot/vmlinux-6.1", "usr/lib/debug/boot/vmlinux-6.2", "boot/System.map-6.1",
		"usr/lib/debug/.build-id/ab/cdef.debug",
		"usr/lib/debug/lib/modules/6.1/kernel/net/a-b.ko.debug", "lib/modules/6.1/kernel/net/a-b.ko.xz",
		"lib/modules/6.2/a-b.ko", "lib/vmlinux")
	finder := search.Usual(root)
	check(t, root, finder.Kernels(search.Want{Release: "6.1", BuildID: "abcdef"}),
		"usr/lib/debug/boot/vmlinux-6.1", "usr/lib/debug/.build-id/ab/cdef.debug", "boot/System.map-6.1")
	check(t, root, finder.Modules(search.Want{Module: "a_b", Release: "6.1"}, ""),
		"usr/lib/debug/lib/modules/6.1/kernel/net/a-b.ko.debug", "lib/modules/6.1/kernel/net/a-b.ko.xz")
	// A log cannot steer the search elsewhere.
	check(t, root, finder.Kernels(search.Want{Release: "..", BuildID: "../../x"}))
}

func TestBuildTree(t *testing.T) {
	root := tree(t, "vmlinux", "vmlinux.o", "vmlinux.a", ".tmp_vmlinux1", "System.map", "modules.order",
		"arch/x86/vmlinux.lds", "fs/xfs/xfs.ko", "fs/xfs/xfs.o")
	check(t, root, search.In([]string{root}, nil).Kernels(search.Want{}), "vmlinux", "System.map")
	kernel := filepath.Join(root, "vmlinux")
	check(t, root, search.In([]string{kernel}, nil).Modules(search.Want{Module: "xfs"}, kernel), "vmlinux",
		"fs/xfs/xfs.ko")
}
