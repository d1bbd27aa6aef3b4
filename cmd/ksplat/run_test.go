package main

import (
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestRunCompiles(t *testing.T) {
	testenv.PinnedClang(t)
	runScripts(t, "testdata/run")
}
