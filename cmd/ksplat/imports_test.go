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
// The emulator's half reaches neither the parser nor what the parser knows of Linux,
// or the golden tests would prove nothing.
var mayImport = map[string][]string{
	"linux":     {},
	"parser":    {"linux"},
	"symbolize": {"linux", "parser"},
	"dedup":     {"linux", "parser"},
	"emulate":   {},
	"runtime":   {"emulate"},
	"runflags":  {"runtime"},
	"golden":    {"linux", "parser", "symbolize", "dedup", "emulate", "runtime", "runflags"},
	"cmd":       {"linux", "parser", "symbolize", "dedup", "emulate", "runtime", "runflags", "golden"},
	// Every part may use the helpers here, so they must not lead to another.
	"internal": {},
}

// partOf returns the part that holds a file or package.
func partOf(path string) string {
	top, rest, _ := strings.Cut(path, "/")
	if top != "internal" {
		return top
	}
	switch below, _, _ := strings.Cut(rest, "/"); below {
	case "cmd", "linux", "runflags": // internal/cmd has development commands, which nothing can import
		return below
	}
	return top
}

// importAllowed reports whether a file may import a package. Both paths start at the module's root.
func importAllowed(file, pkg string) bool {
	from, to := partOf(file), partOf(pkg)
	return to == from || to == "internal" || slices.Contains(mayImport[from], to)
}

func TestImportsRunOneWay(t *testing.T) {
	const root, module = "../..", "github.com/ksplat/ksplat/"
	checked := 0
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		name := strings.TrimPrefix(filepath.ToSlash(path), root+"/")
		if _, known := mayImport[partOf(name)]; !known {
			t.Errorf("%s is in no known part of the project", name)
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			pkg, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if !ours {
				continue
			}
			checked++
			if !importAllowed(name, pkg) {
				t.Errorf("%s imports %s", name, spec.Path.Value)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("checked %d imports: %v", checked, err)
	}
}

func TestImportRulesKeepTheHalvesApart(t *testing.T) {
	for file, pkg := range map[string]string{
		"runtime/guest.go":           "internal/linux",
		"runtime/internal/kasan.go":  "parser/splat",
		"emulate/cpu.go":             "internal/linux",
		"internal/termtext/text.go":  "internal/linux",
		"internal/linux/function.go": "parser",
		"dedup/gate/gate.go":         "symbolize/explain",
	} {
		if importAllowed(file, pkg) {
			t.Errorf("%s may import %s", file, pkg)
		}
	}
}
