package tree

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
)

const sample = `#include <linux/export.h>
static int hidden(void) { return 0; }
static inline unsigned long
also_hidden(int x)
{
	return called(x);
}
int declared(void);
extern int elsewhere;
const u8 table[256] = { 1 };
DEFINE_PER_CPU(int, counter);
int __printf(1, 2) shout(const char *format, ...)
unsigned long
on_its_own_line(int x,
u64 (*hook)(void) = NULL;
	EXPORT_SYMBOL(ops_##name);
EXPORT_SYMBOL_NS_GPL(made_by_macro, SPACE);
`

func TestIndexFindsDefinitionsByTheirLook(t *testing.T) {
	x := &index{exact: map[string][]string{}}
	x.add("a.c", []byte(sample))
	for _, name := range []string{"table", "counter", "shout", "on_its_own_line", "hook", "ops_int", "made_by_macro"} {
		if !slices.Equal(x.candidates(name), []string{"a.c"}) {
			t.Errorf("%s has the candidates %q", name, x.candidates(name))
		}
	}
	for _, name := range []string{"hidden", "also_hidden", "called", "declared", "elsewhere", "format"} {
		if len(x.candidates(name)) > 0 {
			t.Errorf("%s is taken for defined", name)
		}
	}
}

func FuzzIndex(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("DEFINE_\nEXPORT_(\n(\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		x := &index{exact: map[string][]string{}}
		x.add("a.c", text)
		if len(x.candidates("")) > 0 {
			t.Error("the empty name has a candidate")
		}
	})
}

func TestDependenciesMayHaveSpaces(t *testing.T) {
	got := parseDependencies("unit: a.c /my\\ linux/b.h \\\n  c$$.h\n", "/home")
	if want := []string{"/home/a.c", "/my linux/b.h", "/home/c$.h"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAFileEditedDuringItsCompileIsStale(t *testing.T) {
	dir := t.TempDir()
	input, path := filepath.Join(dir, "a.c"), filepath.Join(dir, "a.json")
	must.OK(t, os.WriteFile(input, nil, 0o600))
	edited := time.Now().Add(-time.Minute)
	must.OK(t, os.Chtimes(input, edited, edited))
	for start, want := range map[time.Time]bool{edited.Add(time.Second): true, edited.Add(-time.Second): false} {
		must.OK(t, newRecord([]string{input}, start).save(path))
		if _, got := new(stamps).current(path); got != want {
			t.Errorf("a compile from %v after the edit: current is %v", start.Sub(edited), got)
		}
	}
}

func TestTheMirrorHidesABuildInTheTree(t *testing.T) {
	tree := &Tree{root: t.TempDir(), cache: t.TempDir()}
	visible := map[string]bool{
		"Makefile": true, "include/linux/a.h": true, "arch/arm64/include/asm/a.h": true, "arch/x86/Kconfig": true,
		".config": false, "include/config/auto.conf": false, "arch/arm64/include/generated/a.h": false,
	}
	for name := range visible {
		path := filepath.Join(tree.root, name)
		must.OK(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must.OK(t, os.WriteFile(path, nil, 0o600))
	}
	must.OK(t, tree.resetFolders())
	must.OK(t, tree.resetFolders()) // removes the links, and not what they lead to
	for name, want := range visible {
		if exists(filepath.Join(tree.mirrorDir(), name)) != want || !exists(filepath.Join(tree.root, name)) {
			t.Errorf("%s: want it in the tree, and in the mirror: %v", name, want)
		}
	}
}
