package main

import (
	"os"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestRunCompiles(t *testing.T) {
	testenv.PinnedClang(t)
	runScripts(t, "testdata/run")
}

// TestRunInTree shares the user's cache, so that the tree is prepared only once.
func TestRunInTree(t *testing.T) {
	testenv.PinnedClang(t)
	cache, err := os.UserCacheDir()
	if err != nil {
		t.Fatal(err)
	}
	runScripts(t, "testdata/tree", "LINUX="+testenv.Kbuild(t), "XDG_CACHE_HOME="+cache)
}
