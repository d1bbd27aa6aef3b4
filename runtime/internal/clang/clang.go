// Package clang compiles and links guests with Clang and LLD.
package clang

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

// The releases of Clang that are looked for. The oldest is the first with the
// kernel's own prefixes for memcpy; preferred is the one that is tested.
const (
	oldest    = 17
	preferred = 19
	newest    = 30
)

const howToInstall = `install Clang and LLD 17 or later:
  Debian, Ubuntu:  apt-get install clang-19 lld-19
  Fedora:          dnf install clang lld
  macOS:           brew install llvm lld, and put them on PATH
A guest that is already built (ksplat run guest.elf) needs neither`

// Toolchain is a compiler and its linker, with a scratch folder for one build.
type Toolchain struct {
	// Scratch is removed by Close.
	Scratch string

	compiler, linker string
	dir              string
	mu               sync.Mutex
	diagnostics      io.Writer
}

// Open finds the toolchain. An empty compiler means the best one on PATH. The
// tools run in dir, and their warnings go to diagnostics.
func Open(compiler, dir string, diagnostics io.Writer) (*Toolchain, error) {
	t := &Toolchain{dir: dir, diagnostics: diagnostics}
	if compiler != "" {
		if t.compiler = findFirst(compiler); t.compiler == "" {
			return nil, fmt.Errorf("there is no compiler %q; %s", compiler, howToInstall)
		}
	} else if t.compiler = findFirst(versioned("clang")...); t.compiler == "" {
		return nil, fmt.Errorf("no clang or clang-N on PATH; %s", howToInstall)
	}
	resolved, _ := filepath.EvalSymlinks(t.compiler)
	beside := filepath.Join(filepath.Dir(resolved), "ld.lld")
	if t.linker = findFirst(append([]string{beside}, versioned("ld.lld")...)...); t.linker == "" {
		return nil, fmt.Errorf("no ld.lld or ld.lld-N on PATH; %s", howToInstall)
	}
	scratch, err := os.MkdirTemp("", "ksplat-build-")
	if err == nil {
		t.Scratch, err = filepath.Abs(scratch)
	}
	return t, err
}

// Close removes the scratch folder.
func (t *Toolchain) Close() error { return os.RemoveAll(t.Scratch) }

// versioned lists a tool's names. The bare one is last, since it may be too old.
func versioned(tool string) []string {
	names := []string{tool + "-" + strconv.Itoa(preferred)}
	for version := newest; version >= oldest; version-- {
		names = append(names, tool+"-"+strconv.Itoa(version))
	}
	return append(names, tool)
}

func findFirst(names ...string) string {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			path, _ = filepath.Abs(path)
			return path
		}
	}
	return ""
}

// Write puts a file in the scratch folder and returns its path.
func (t *Toolchain) Write(name string, data []byte) (string, error) {
	path := filepath.Join(t.Scratch, name)
	return path, os.WriteFile(path, data, 0o600)
}

// Unit is one file to compile.
type Unit struct {
	Source string
	Flags  []string
}

// Compile compiles the units side by side, and returns their object files.
func (t *Toolchain) Compile(ctx context.Context, units []Unit) ([]string, error) {
	const parallel = 4
	objects, errs := make([]string, len(units)), make([]error, len(units))
	slots := make(chan struct{}, parallel)
	var group sync.WaitGroup
	for i, unit := range units {
		objects[i] = filepath.Join(t.Scratch, fmt.Sprintf("%d-%s.o", i, filepath.Base(unit.Source)))
		group.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			source := unit.Source
			if strings.HasPrefix(source, "-") || strings.HasPrefix(source, "@") {
				source = "./" + source // not an option
			}
			args := append([]string{"--target=aarch64-linux-gnu", "-c", "-o", objects[i], source}, unit.Flags...)
			errs[i] = t.run(ctx, unit.Source+" does not compile", t.compiler, args)
		})
	}
	group.Wait()
	return objects, errors.Join(errs...)
}

// Link links objects by a linker script, and returns the ELF file.
func (t *Toolchain) Link(ctx context.Context, script string, objects []string, flags ...string) ([]byte, error) {
	scriptPath, err := t.Write("link.lds", []byte(script))
	if err != nil {
		return nil, err
	}
	output := filepath.Join(t.Scratch, "guest.elf")
	args := append([]string{"-T", scriptPath, "-o", output, "--nmagic", "--gc-sections", "--build-id=sha1", "--threads=1"}, flags...)
	if err := t.run(ctx, "the guest does not link", t.linker, append(args, objects...)); err != nil {
		return nil, err
	}
	return os.ReadFile(output)
}

// run starts a tool. What it prints is a warning if it succeeds, and else the error.
func (t *Toolchain) run(ctx context.Context, failure, tool string, args []string) error {
	cmd := exec.CommandContext(ctx, tool, args...)
	cmd.Dir = t.dir
	output, err := cmd.CombinedOutput()
	output = bytes.ReplaceAll(output, []byte(t.Scratch+string(filepath.Separator)), nil)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil && len(output) == 0:
		return fmt.Errorf("%s: %s: %w", failure, tool, err)
	case err != nil && bytes.Contains(bytes.ToLower(output), []byte("unknown argument")),
		err != nil && bytes.Contains(output, []byte("Unknown command line argument")):
		first, _, _ := bytes.Cut(output, []byte("\n"))
		return fmt.Errorf("%s\n%s seems too old; %s", first, tool, howToInstall)
	case err != nil:
		return fmt.Errorf("%s:\n%s", failure, bytes.TrimSpace(output))
	case len(output) > 0 && t.diagnostics != nil:
		t.mu.Lock()
		defer t.mu.Unlock()
		_, err = t.diagnostics.Write(output)
	}
	return err
}
