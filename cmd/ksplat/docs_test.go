package main

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

const readme = "../../README.md"

func manualPages(t *testing.T) []string {
	t.Helper()
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatal("there are no pages", err)
	}
	return pages
}

func TestManualNamesRealTests(t *testing.T) {
	var tests strings.Builder
	must.OK(t, filepath.WalkDir(filepath.Dir(readme), func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, "_test.go") {
			tests.Write(must.Read(t, path))
		}
		return err
	}))
	for _, page := range append(manualPages(t), readme) {
		for _, name := range regexp.MustCompile(`\b(Test|Fuzz|Benchmark)[A-Z]\w+`).FindAllString(must.ReadText(t, page), -1) {
			if !strings.Contains(tests.String(), "func "+name+"(") {
				t.Errorf("%s names %s, which does not exist", page, name)
			}
		}
	}
}
