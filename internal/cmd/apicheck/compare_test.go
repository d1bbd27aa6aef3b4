package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

const (
	reportType = "type Report struct { Title string `json:\"title\"`; Line int }\n" +
		"func (*Report) Stack() []string { return nil }\n" + optionalType
	optionalType = "type Optional[T comparable] struct { Value T }\n"
	parseFunc    = "func Parse(string) []*Report { return nil }\n"
	aliases      = "import \"m/model\"\ntype Report = model.Report\ntype Optional[T comparable] = model.Optional[T]\n"
	userOfIt     = "import \"m/parser\"\nfunc Sign(*parser.Report) {}\n"
)

// writeModule writes a module with one file in each of the given packages.
func writeModule(t *testing.T, packages map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	must.OK(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module m\ngo 1.26\n"), 0o644))
	for name, source := range packages {
		must.OK(t, os.Mkdir(filepath.Join(dir, name), 0o755))
		must.OK(t, os.WriteFile(filepath.Join(dir, name, "a.go"), []byte("package "+name+"\n"+source), 0o644))
	}
	return dir
}

func TestCompare(t *testing.T) {
	released := writeModule(t, map[string]string{"parser": reportType + parseFunc, "dedup": userOfIt})
	for name, test := range map[string]struct {
		packages map[string]string
		want     []string
	}{
		"a type moves and leaves an alias": {
			packages: map[string]string{"model": reportType, "parser": aliases + parseFunc, "dedup": userOfIt},
		},
		"a type moves and gets another name": {
			packages: map[string]string{
				"model":  strings.ReplaceAll(reportType, "Report", "Splat"),
				"parser": strings.Replace(aliases, "model.Report", "model.Splat", 1) + parseFunc,
				"dedup":  userOfIt,
			},
		},
		"a moved type changes": {
			packages: map[string]string{
				"model":  "type Report struct { Title string `json:\"name\"`; Line uint8 }\n" + optionalType,
				"parser": aliases + parseFunc,
				"dedup":  userOfIt,
			},
			want: []string{
				"m/parser: (*Report).Stack: removed",
				"m/parser: Report.Line: changed from int to uint8",
				`m/parser: Report.Title: JSON key changed from "title" to "name"`,
			},
		},
		"a function and a package go": {
			packages: map[string]string{"model": reportType, "parser": aliases},
			want:     []string{"m/dedup: removed", "m/parser: Parse: removed"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := compare(released, writeModule(t, test.packages))
			must.OK(t, err)
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("breaks (-want +got):\n%s", diff)
			}
		})
	}
}

func TestShallowClone(t *testing.T) {
	testenv.Tool(t, "git")
	testenv.Tool(t, "tar")
	git := func(dir string, args ...string) string {
		author := []string{"-c", "user.name=test", "-c", "user.email=test@invalid"}
		out, err := run(dir, nil, "git", append(author, args...)...)
		must.OK(t, err)
		return strings.TrimSpace(string(out))
	}
	origin, clone, files := writeModule(t, nil), t.TempDir(), t.TempDir()
	git(origin, "init")
	git(origin, "add", ".")
	git(origin, "commit", "-m", "Release")
	release := git(origin, "rev-parse", "HEAD")
	git(origin, "commit", "--allow-empty", "-m", "Go on")
	git(clone, "clone", "--depth=1", "file://"+filepath.ToSlash(origin), ".")

	must.OK(t, checkOut(clone, release, files))
	must.Read(t, filepath.Join(files, "go.mod"))

	err := checkOut(clone, strings.Repeat("1", len(release)), files)
	if err == nil || !strings.Contains(err.Error(), "clone the whole history") {
		t.Errorf("for a commit that cannot be had: %v", err)
	}
}
