package main

import (
	"io"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// BenchmarkFolder parses a folder of many short logs. Compare its times under -cpu 1,2.
func BenchmarkFolder(b *testing.B) {
	folder := testenv.Corpus(b, "zoo", "logs")
	for b.Loop() {
		root := newRootCommand()
		root.SetArgs([]string{"parse", folder, folder, folder, folder})
		root.SetOut(io.Discard)
		must.OK(b, root.Execute())
	}
}
