package main

import (
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestRunCompiles(t *testing.T) {
	testenv.Tool(t, "clang-19")
	runScripts(t, "testdata/run")
}
