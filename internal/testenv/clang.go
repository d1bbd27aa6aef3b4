package testenv

import "testing"

// Toolchain is the paths of Clang and its linker.
type Toolchain struct{ Clang, LLD string }

// Clang returns a toolchain of any release.
func Clang(tb testing.TB) Toolchain {
	tb.Helper()
	return Toolchain{Tool(tb, "clang-19", "clang"), Tool(tb, "ld.lld-19", "ld.lld")}
}

// PinnedClang returns the release that built the committed ELF files, for tests
// that depend on the code or the warnings that it gives.
func PinnedClang(tb testing.TB) Toolchain {
	tb.Helper()
	return Toolchain{Tool(tb, "clang-19"), Tool(tb, "ld.lld-19")}
}
