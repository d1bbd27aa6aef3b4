package main

import (
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestUserPrograms(t *testing.T) {
	testenv.Tool(t, "clang-19", "clang")
	runScripts(t, "testdata/user")
}
