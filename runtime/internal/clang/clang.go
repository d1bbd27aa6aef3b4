// Package clang compiles and links guests with Clang and LLD.
package clang

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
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

	// Compiler and Linker are the programs' absolute paths. They run in Dir.
	Compiler, Linker string
	Dir              string

	mu          sync.Mutex
	diagnostics io.Writer
}

// Open finds the toolchain. An empty compiler means the best one on PATH. The
// tools run in dir, and their warnings go to diagnostics.
func Open(compiler, dir string, diagnostics io.Writer) (*Toolchain, error) {
	t := &Toolchain{Dir: dir, diagnostics: diagnostics}
	if compiler != "" {
		if t.Compiler = findFirst(compiler); t.Compiler == "" {
			return nil, fmt.Errorf("there is no compiler %q; %s", compiler, howToInstall)
		}
	} else if t.Compiler = findFirst(versioned("clang")...); t.Compiler == "" {
		return nil, fmt.Errorf("no clang or clang-N on PATH; %s", howToInstall)
	}
	resolved, _ := filepath.EvalSymlinks(t.Compiler)
	beside := filepath.Join(filepath.Dir(resolved), "ld.lld")
	if t.Linker = findFirst(append([]string{beside}, versioned("ld.lld")...)...); t.Linker == "" {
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
	// RewriteIR, if set, edits the text of the LLVM IR after all passes, before it becomes machine code.
	RewriteIR func(string) string
}

// ModuleName returns what Kbuild would call the module that is made of one file.
func ModuleName(source string) string {
	return strings.ReplaceAll(strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)), "-", "_")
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
			var warnings string
			warnings, errs[i] = t.CompileTo(ctx, unit, objects[i])
			t.Warn(warnings)
		})
	}
	group.Wait()
	return objects, errors.Join(errs...)
}

// CompileTo compiles one unit, and returns the compiler's warnings.
func (t *Toolchain) CompileTo(ctx context.Context, unit Unit, object string) (warnings string, err error) {
	source := unit.Source
	if strings.HasPrefix(source, "-") || strings.HasPrefix(source, "@") {
		source = "./" + source // not an option
	}
	compile := func(args ...string) (string, error) {
		args = slices.Concat([]string{"--target=aarch64-linux-gnu"}, args, unit.Flags)
		return t.run(ctx, unit.Source+" does not compile", t.Compiler, args)
	}
	if unit.RewriteIR == nil {
		return compile("-c", "-o", object, source)
	}
	irPath := object + ".ll"
	if warnings, err = compile("-S", "-emit-llvm", "-o", irPath, source); err != nil {
		return "", err
	}
	ir, err := os.ReadFile(irPath)
	if err == nil {
		err = os.WriteFile(irPath, []byte(unit.RewriteIR(string(ir))), 0o600)
	}
	if err == nil {
		_, err = compile("-c", "-o", object, irPath, "-Xclang", "-disable-llvm-passes", "-w")
	}
	return warnings, err
}

// Warn passes on what a tool has said.
func (t *Toolchain) Warn(warnings string) {
	if warnings != "" && t.diagnostics != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		fmt.Fprint(t.diagnostics, warnings)
	}
}

// Link links objects by a linker script, and returns the ELF file.
func (t *Toolchain) Link(ctx context.Context, script string, objects []string, flags ...string) ([]byte, error) {
	scriptPath, err := t.Write("link.lds", []byte(script))
	if err != nil {
		return nil, err
	}
	output := filepath.Join(t.Scratch, "guest.elf")
	args := []string{"-T", scriptPath, "-o", output, "--nmagic", "--gc-sections", "--build-id=sha1", "--threads=1"}
	warnings, err := t.run(ctx, "the guest does not link", t.Linker, slices.Concat(args, flags, objects))
	if err != nil {
		return nil, err
	}
	t.Warn(warnings)
	return os.ReadFile(output)
}

// run starts a tool. What it prints is a warning if it succeeds, and else the error.
func (t *Toolchain) run(ctx context.Context, failure, tool string, args []string) (warnings string, err error) {
	printed, err := Execute(ctx, t.Dir, nil, tool, args)
	output := strings.ReplaceAll(string(printed), t.Scratch+string(filepath.Separator), "")
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err == nil:
		return output, nil
	case output == "":
		return "", fmt.Errorf("%s: %s: %w", failure, tool, err)
	case strings.Contains(strings.ToLower(output), "unknown argument"),
		strings.Contains(output, "Unknown command line argument"):
		first, _, _ := strings.Cut(output, "\n")
		return "", fmt.Errorf("%s\nunless that flag is yours, %s seems too old; %s", first, tool, howToInstall)
	}
	return "", fmt.Errorf("%s:\n%s", failure, strings.TrimSpace(output))
}
