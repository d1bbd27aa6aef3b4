// Package must holds the steps of tests that are not expected to fail. One that
// does ends the test.
package must

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// OK ends the test at an error.
func OK(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Read returns the bytes of the file whose path has the given parts.
func Read(tb testing.TB, elem ...string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(elem...))
	OK(tb, err)
	return data
}

// ReadText is like [Read], but turns CR LF into LF.
func ReadText(tb testing.TB, elem ...string) string {
	tb.Helper()
	return strings.ReplaceAll(string(Read(tb, elem...)), "\r\n", "\n")
}

// Write writes a file and returns its path.
func Write(tb testing.TB, path string, data []byte) string {
	tb.Helper()
	OK(tb, os.WriteFile(path, data, 0o644))
	return path
}
