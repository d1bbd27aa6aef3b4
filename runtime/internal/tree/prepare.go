package tree

import (
	"context"
	_ "embed" // for the configuration
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rogpeppe/go-internal/lockedfile"

	"github.com/ksplat/ksplat/runtime/internal/clang"
)

//go:embed ksplat.config
var config string

// leftovers are what a build inside the tree leaves there. Kbuild refuses to
// build elsewhere while it sees them.
var leftovers = []string{".config", "include/config", "include/generated", "arch/arm64/include/generated"}

// headerInputs are the files, besides each Kconfig, that the generated headers depend on.
var headerInputs = []string{
	"Makefile", "Kbuild", "kernel/bounds.c", "include/linux/page-flags.h", "include/linux/mmzone.h",
	"include/asm-generic/Kbuild", "arch/arm64/Makefile", "arch/arm64/include/asm/Kbuild",
	"arch/arm64/tools/cpucaps", "arch/arm64/tools/sysreg", "scripts/syscall.tbl",
}

func (t *Tree) buildDir() string  { return filepath.Join(t.cache, "build") }
func (t *Tree) mirrorDir() string { return filepath.Join(t.cache, "source") }

// lock keeps other processes from running make in the same folder.
func (t *Tree) lock() (unlock func(), err error) {
	return lockedfile.MutexAt(filepath.Join(t.cache, "lock")).Lock()
}

// Prepare has Kbuild generate the tree's headers, unless they are up to date.
func (t *Tree) Prepare(ctx context.Context) error {
	unlock, err := t.lock()
	if err != nil {
		return err
	}
	defer unlock()
	recordPath := filepath.Join(t.buildDir(), "ksplat.json")
	if _, ok := t.stamps.current(recordPath); ok {
		return nil
	}
	if err := checkTools(); err != nil {
		return err
	}
	fmt.Fprintf(t.progress, "preparing the headers of %s, once, in %s\n", t.root, t.cache)
	start := time.Now()
	if err := t.resetFolders(); err != nil {
		return err
	}
	fmt.Fprintln(t.progress, "  configuring")
	if err := t.make(ctx, "allnoconfig", "KCONFIG_ALLCONFIG=ksplat.config"); err != nil {
		return err
	}
	fmt.Fprintln(t.progress, "  generating headers")
	if err := t.make(ctx, "prepare0"); err != nil {
		return err
	}
	t.stamps.forget()
	return newRecord(t.configInputs(), start).save(recordPath)
}

func checkTools() error {
	var missing []string
	for _, tool := range []string{"make", "flex", "bison", "bc"} {
		if _, err := exec.LookPath(tool); err != nil {
			missing = append(missing, tool)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return fmt.Errorf("preparing a tree's headers needs %s, which PATH does not have:\n"+
		"  Debian, Ubuntu:  apt-get install %[2]s\n  Fedora:          dnf install %[2]s",
		strings.Join(missing, ", "), strings.Join(missing, " "))
}

func (t *Tree) resetFolders() error {
	for _, dir := range []string{t.buildDir(), t.mirrorDir()} {
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
	}
	if err := os.Mkdir(t.buildDir(), 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(t.buildDir(), "ksplat.config"), []byte(config), 0o600); err != nil {
		return err
	}
	return t.mirror(".")
}

// mirror links to all in a folder of the tree but the leftovers. Kbuild is shown
// this clean view, which also hides a space in the tree's path from it.
func (t *Tree) mirror(dir string) error {
	entries, err := os.ReadDir(filepath.Join(t.root, dir))
	if err != nil {
		return err
	}
	if err := os.Mkdir(filepath.Join(t.mirrorDir(), dir), 0o700); err != nil {
		return err
	}
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		switch {
		case slices.Contains(leftovers, name):
		case slices.ContainsFunc(leftovers, func(leftover string) bool { return strings.HasPrefix(leftover, name+"/") }):
			err = t.mirror(name)
		default:
			err = os.Symlink(filepath.Join(t.root, name), filepath.Join(t.mirrorDir(), name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// configInputs lists the files whose change makes the generated headers stale.
func (t *Tree) configInputs() []string {
	names := slices.Clone(headerInputs)
	rules, _ := os.ReadFile(filepath.Join(t.buildDir(), "include/config/auto.conf.cmd"))
	for word := range strings.FieldsSeq(string(rules)) {
		if strings.HasPrefix(path.Base(word), "Kconfig") {
			names = append(names, word)
		}
	}
	for i, name := range names {
		names[i] = filepath.Join(t.root, name)
	}
	return names
}

// generate makes a header that one folder of the tree builds for itself, such as lib/crc32table.h.
func (t *Tree) generate(ctx context.Context, header string) error {
	unlock, err := t.lock()
	if err != nil {
		return err
	}
	defer unlock()
	defer t.stamps.forget()
	// Kbuild has no goal for such a file short of compiling its user, with all that takes.
	return t.make(ctx, `--eval=%.ksplat: ; $(Q)$(MAKE) $(build)=$(*D) $*`, header+".ksplat")
}

func (t *Tree) make(ctx context.Context, goals ...string) error {
	hostCompiler := t.tools.Compiler
	if _, err := exec.LookPath("gcc"); err == nil {
		hostCompiler = "gcc"
	}
	args := append([]string{
		"-s", "-j" + strconv.Itoa(runtime.NumCPU()), "-C", t.mirrorDir(), "O=" + t.buildDir(), "ARCH=arm64", "LLVM=1",
		"CC=" + t.tools.Compiler, "LD=" + t.tools.Linker, "HOSTCC=" + hostCompiler, "HOSTCFLAGS=-O0", "RUSTC=false",
	}, goals...)
	// A developer's own KBUILD_OUTPUT, KCONFIG_CONFIG and the like must not lead make elsewhere.
	env := []string{"LC_ALL=C", "PATH=" + os.Getenv("PATH"), "TMPDIR=" + t.tools.Scratch}
	output, err := clang.Execute(ctx, t.cache, env, "make", args)
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("cannot prepare the headers of %s: make: %w\n%s", t.root, err, lastLines(string(output), 15))
	}
	return err
}

func lastLines(text string, count int) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(len(lines)-count, 0):], "\n")
}
