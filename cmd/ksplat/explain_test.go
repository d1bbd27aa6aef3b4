package main

import (
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestExplainWithGit(t *testing.T) {
	testenv.Tool(t, "git")
	testenv.Tool(t, "sh")
	runScripts(t, "testdata/git", "GIT_CONFIG_NOSYSTEM=1", "GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.org",
		"GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.org")
}
