package headers

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestAliasesLeadToHeadersAndHideNone(t *testing.T) {
	exists := func(name string) bool {
		_, err := fs.Stat(files, "include/"+name)
		return err == nil
	}
	seen := map[string]bool{}
	for line := range strings.Lines(strings.TrimSpace(aliases)) {
		names := strings.Fields(line)
		if !exists(names[0]) {
			t.Errorf("there is no %s", names[0])
		}
		for _, alias := range names[1:] {
			if exists(alias) || seen[alias] {
				t.Errorf("%s is there already", alias)
			}
			seen[alias] = true
		}
	}
}

// The headers include one another in circles, so any may be the one that breaks.
func TestEachHeaderCanComeFirst(t *testing.T) {
	clang, dir := testenv.PinnedClang(t).Clang, t.TempDir()
	if err := Extract(dir); err != nil {
		t.Fatal(err)
	}
	args := strings.Fields(`--target=aarch64-linux-gnu -std=gnu11 -nostdinc -fsyntax-only -Werror -Iinclude
		-include linux/compiler.h`)
	paths, _ := fs.Glob(files, "include/*/*.h")
	for _, path := range paths {
		name := strings.TrimPrefix(path, "include/")
		source := strings.ReplaceAll(name, "/", "_") + ".c"
		if err := os.WriteFile(filepath.Join(dir, source), []byte("#include <"+name+">\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		args = append(args, source)
	}
	cmd := exec.Command(clang, args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
