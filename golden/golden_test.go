package golden

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// expectClean checks every scenario under a path, and counts the runs.
func expectClean(tb testing.TB, path string, options Options) (runs int) {
	tb.Helper()
	results, err := Run(tb.Context(), path, options)
	must.OK(tb, err)
	for _, r := range results {
		if runs += r.Runs; r.Err != nil {
			tb.Error(r.Err)
		}
		for _, f := range r.Failures {
			tb.Errorf("%s:%d: %s/%s: %s", r.Path, f.Line, f.Variant, f.Case, f.Message)
		}
		for _, d := range r.Differences {
			tb.Errorf("%s %s; if that is meant, run go generate ./golden\n%.1000s", d.Path, d.Summary, d.Diff)
		}
	}
	return runs
}

func TestScenarios(t *testing.T) {
	expectClean(t, "scenarios", Options{})
}

// The copy shows that the ELF files do not depend on where the checkout is.
func TestELFFilesMatchTheirSources(t *testing.T) {
	testenv.PinnedClang(t)
	elsewhere := filepath.Join(t.TempDir(), "another folder")
	must.OK(t, os.CopyFS(elsewhere, os.DirFS("scenarios")))
	expectClean(t, elsewhere, Options{Rebuild: true})
}

// demoCopy is the demo scenario and its golden files, in a folder of their own.
type demoCopy struct {
	*testing.T
	path, dir string
}

func copyDemo(t *testing.T) demoCopy {
	dir := filepath.Join(t.TempDir(), "demo")
	must.OK(t, os.CopyFS(dir, os.DirFS("scenarios/demo")))
	must.OK(t, os.WriteFile(dir+".c", []byte(must.ReadText(t, "scenarios/demo.c")), 0o600))
	return demoCopy{t, dir + ".c", dir}
}

func (d demoCopy) edit(path, old, replacement string) {
	d.Helper()
	text := must.ReadText(d.T, path)
	if !strings.Contains(text, old) {
		d.Fatalf("%s lacks %q", path, old)
	}
	must.OK(d, os.WriteFile(path, []byte(strings.Replace(text, old, replacement, 1)), 0o600))
}

func (d demoCopy) files() files {
	d.Helper()
	kept, err := readFiles(d.dir)
	must.OK(d, err)
	return kept
}

func (d demoCopy) run(options Options) Result {
	d.Helper()
	results, err := Run(d.Context(), d.path, options)
	must.OK(d, err)
	must.OK(d, results[0].Err)
	return results[0]
}

func TestUpdateCannotBlessAWrongReport(t *testing.T) {
	for _, test := range []struct{ old, replacement, want string }{
		{"slab-use-after-free in", "double-free in", "the bug is slab-use-after-free, want double-free"},
		{"in link_is_up", "in link_reset", "the function is link_is_up, want link_reset"},
		{"read=4", "read=4 at=connect", "the crash stack is at line 21, want line 10"},
		{"free=hang_up", "free=connect", "the free stack is at line 15, want line 10"},
		{"peer.state", "peer.name", "field is struct peer.state, want struct peer.name"},
		{"bucket=peer", "bucket=other", "bucket peer was merged with bucket other"},
		{"bucket=peer", "count=2", "the function is link_reset, want link_is_up"},
		{"//@ report slab-use-after-free in link_reset", "//", "unexpected report"},
	} {
		d := copyDemo(t)
		d.edit(d.path, test.old, test.replacement)
		// Only comments changed, so the ELF file still serves and Clang is not needed.
		must.OK(t, os.WriteFile(filepath.Join(d.dir, fingerprintFile), readScenario(d.path).fingerprint(), 0o600))
		d.edit(filepath.Join(d.dir, "default.log"), "Read of size 4", "Read of size 2")
		source, before := must.ReadText(t, d.path), d.files()

		r := d.run(Options{Update: true})
		if len(r.Failures) == 0 || !strings.Contains(r.Failures[0].Message, test.want) ||
			!strings.Contains(r.Failures[0].Console, "demo.c:21") {
			t.Errorf("with %q the failures are %.200v, want %q", test.replacement, r.Failures, test.want)
		}
		if !maps.EqualFunc(d.files(), before, bytes.Equal) || must.ReadText(t, d.path) != source {
			t.Errorf("with %q a file was rewritten", test.replacement)
		}
	}
}

func TestUpdateMendsOnlyGoldenFiles(t *testing.T) {
	d := copyDemo(t)
	want, notes := d.files(), filepath.Join(d.dir, "notes.log")
	d.edit(filepath.Join(d.dir, "default.json"), "peer.state", "peer.name")
	must.OK(t, os.Remove(filepath.Join(d.dir, "default.log")))
	must.OK(t, os.WriteFile(filepath.Join(d.dir, "dropped.elf"), nil, 0o600))
	must.OK(t, os.WriteFile(notes, []byte("mine"), 0o600))
	for _, options := range []Options{{}, {Update: true}} {
		if r := d.run(options); len(r.Differences) != 3 {
			t.Errorf("with %+v the differences are %v, want three", options, r.Differences)
		}
	}
	if !maps.EqualFunc(d.files(), want, bytes.Equal) || must.ReadText(t, notes) != "mine" {
		t.Error("the folder is not as it was")
	}
}

func TestRebuildNoticesAnotherELFFile(t *testing.T) {
	testenv.PinnedClang(t)
	d := copyDemo(t)
	must.OK(t, os.WriteFile(filepath.Join(d.dir, "default.elf"), append(d.files()["default.elf"], 0), 0o600))
	r := d.run(Options{Rebuild: true})
	if len(r.Differences) != 1 || r.Differences[0].Summary != "is not what its sources compile to" {
		t.Errorf("the differences are %v", r.Differences)
	}
}

func TestCheckoutWithCRLFPasses(t *testing.T) {
	d := copyDemo(t)
	for _, path := range []string{d.path, filepath.Join(d.dir, "default.log"), filepath.Join(d.dir, fingerprintFile)} {
		must.OK(t, os.WriteFile(path, []byte("\ufeff"+strings.ReplaceAll(must.ReadText(t, path), "\n", "\r\n")), 0o600))
	}
	expectClean(t, d.path, Options{})
}
