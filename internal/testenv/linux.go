package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Linux returns a path under KSPLAT_LINUX, an unpacked source tree of Linux 6.12.
// Tests share the tree, and must not write to it.
func Linux(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv("KSPLAT_LINUX")
	if root == "" {
		Missing(tb, "KSPLAT_LINUX, a source tree of Linux 6.12")
	}
	path := filepath.Join(append([]string{root}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, path)
	}
	return path
}

// Kbuild is [Linux] for tests that run the tree's Makefile, which needs more programs.
func Kbuild(tb testing.TB) string {
	tb.Helper()
	root := Linux(tb)
	for _, program := range []string{"make", "flex", "bison", "bc", "perl"} {
		Tool(tb, program)
	}
	return root
}
