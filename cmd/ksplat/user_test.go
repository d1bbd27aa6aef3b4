package main

import (
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestUserPrograms(t *testing.T) {
	testenv.Clang(t)
	runScripts(t, "testdata/user")
}
