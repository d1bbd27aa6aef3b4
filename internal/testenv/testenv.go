// Package testenv finds what some tests need beyond Go: other programs and
// real kernels. Where one is missing the test is skipped, or fails if CI is set.
// It also makes property tests repeatable.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing skips the test for want of something, or fails it in CI.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("CI must provide %s", what)
	}
	tb.Skipf("needs %s", what)
}

// Tool returns the path of the first of the named programs that is installed.
func Tool(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(tb, strings.Join(names, " or ")+" on PATH")
	return ""
}

// Corpus returns a path under KSPLAT_CORPUS, the folder of real kernels and logs.
func Corpus(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv("KSPLAT_CORPUS")
	if root == "" {
		Missing(tb, "KSPLAT_CORPUS, the folder of real kernels and logs")
	}
	path := filepath.Join(append([]string{root}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, path)
	}
	return path
}
