package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// mayImport lists, for each part of the project, the other parts that it may import.
// The emulator's half never reaches the parser, or the golden tests would prove nothing.
var mayImport = map[string][]string{
	"parser":    {},
	"symbolize": {"parser"},
	"dedup":     {"parser"},
	"emulate":   {},
	"runtime":   {"emulate"},
	"golden":    {"parser", "symbolize", "dedup", "emulate", "runtime", "runflags"},
	"cmd":       {"parser", "symbolize", "dedup", "emulate", "runtime", "runflags", "golden"},
	"runflags":  {"runtime"},
	// Every part may use the helpers here, so they must not lead to another.
	"internal": {},
}

// partOf returns the part that holds a file or package.
func partOf(path string) string {
	switch {
	case strings.HasPrefix(path, "internal/cmd/"):
		return "cmd" // development commands, which nothing can import
	case strings.HasPrefix(path, "internal/runflags"):
		return "runflags"
	}
	part, _, _ := strings.Cut(path, "/")
	return part
}

func TestImportsRunOneWay(t *testing.T) {
	const root, module = "../..", `"github.com/ksplat/ksplat/`
	checked := 0
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		name := strings.TrimPrefix(filepath.ToSlash(path), root+"/")
		part := partOf(name)
		allowed, known := mayImport[part]
		if !known {
			t.Errorf("%s is in no known part of the project", name)
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if rest, ok := strings.CutPrefix(spec.Path.Value, module); ok {
				checked++
				if other := partOf(strings.Trim(rest, `"`)); other != part && other != "internal" && !slices.Contains(allowed, other) {
					t.Errorf("%s imports %s", name, spec.Path.Value)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("checked %d imports: %v", checked, err)
	}
}
