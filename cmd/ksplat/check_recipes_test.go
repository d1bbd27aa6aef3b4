package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// codeBlocks returns the blocks of one language in a page of the manual.
func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	pattern := regexp.MustCompile("(?ms)^```" + language + "\n(.*?)^```")
	for _, match := range pattern.FindAllStringSubmatch(must.ReadText(t, "../../docs", page), -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// TestRecipes hands the manual's commands and CI jobs to a script, each as a file for the shell.
func TestRecipes(t *testing.T) {
	testenv.Tool(t, "sh")
	shell, jobs := codeBlocks(t, "recipes.md", "sh"), codeBlocks(t, "recipes.md", "yaml")
	if len(shell) != 3 || len(jobs) != 2 {
		t.Fatalf("there are %d blocks of commands and %d jobs; give each its test", len(shell), len(jobs))
	}
	var github struct {
		Jobs map[string]struct{ Steps []struct{ Run string } }
	}
	var gitlab map[string]struct{ Script []string }
	must.OK(t, yaml.Unmarshal([]byte(jobs[0]), &github))
	must.OK(t, yaml.Unmarshal([]byte(jobs[1]), &gitlab))
	var steps []string
	for _, step := range github.Jobs["boot"].Steps {
		steps = append(steps, step.Run)
	}

	dir := t.TempDir()
	for name, text := range map[string]string{
		"record.sh":   shell[0],
		"baseline.sh": shell[1],
		"store.sh":    shell[2],
		"github.sh":   strings.Join(steps, "\n"),
		"gitlab.sh":   strings.Join(gitlab["boot"].Script, "\n"),
		"manual.toml": codeBlocks(t, "check.md", "toml")[0],
	} {
		must.Write(t, filepath.Join(dir, name), []byte(text))
	}
	runScripts(t, "testdata/recipes", "RECIPES="+dir)
}
