package runtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/headers"
	"github.com/ksplat/ksplat/runtime/internal/kmsan"
	"github.com/ksplat/ksplat/runtime/internal/libc"
	"github.com/ksplat/ksplat/runtime/internal/ubsan"
)

// BuildOptions say how to compile a guest.
type BuildOptions struct {
	// Sources are the C files.
	Sources []string
	// User lists the C files of a user program, which a run starts after
	// module_init. It is never instrumented, and needs no Sources.
	User []string
	// Dir is what relative paths start from; empty means the working directory.
	// A file below it keeps its path in reports, and any other only its name.
	Dir string
	// Tree is the top of a Linux source tree, whose headers then take the place of
	// ksplat's own. What Sources need of its libraries is compiled along. The tree
	// is never written to, but its makefiles are run.
	Tree string
	// CacheDir keeps a tree's generated headers and object files. The default is
	// "ksplat" in the user's cache folder.
	CacheDir string
	// Sanitizer is [KASAN] if empty.
	Sanitizer       Sanitizer
	Instrumentation Instrumentation
	// UBSAN adds checks of array bounds and shifts to the files that are instrumented.
	UBSAN bool
	// InitStack zeroes local variables under [KMSAN] too, as the other sanitizers always do.
	InitStack bool
	// NoSanitize lists files to compile without instrumentation. They need not be in Sources too.
	NoSanitize []string
	// Keep lists functions that must be in the result even if they are static
	// and unused: those that will be [Options.Entries].
	Keep []string

	Include  []string // folders, as for -I
	Define   []string // NAME or NAME=VALUE, as for -D
	Optimize string   // what follows -O; empty means 2, as in Linux
	// Flags are further options for the compiler, for Sources and NoSanitize.
	Flags []string

	// Compiler is the Clang to run; empty means the best one on PATH.
	Compiler string
	// Diagnostics receives the compiler's warnings. Its errors are in Build's.
	Diagnostics io.Writer
	// Progress is told what is being prepared and compiled for a Tree, when the cache lacks it.
	Progress io.Writer
}

// kernelFlags are those of an arm64 Linux build that bear on the code.
const kernelFlags = `-std=gnu11 -nostdinc -D__KERNEL__ -DCONFIG_64BIT -DCONFIG_ARM64 -march=armv8-a+lse
	-mgeneral-regs-only -mno-outline-atomics -fno-pic -fno-common -fno-strict-aliasing -fno-strict-overflow
	-fno-delete-null-pointer-checks -fno-omit-frame-pointer -fno-optimize-sibling-calls -fno-stack-protector
	-fno-asynchronous-unwind-tables -fno-unwind-tables -funsigned-char -fshort-wchar -fstrict-flex-arrays=3
	-fno-builtin-wcslen -fno-ident -gdwarf-5 -fdebug-compilation-dir=.
	-Wall -Wno-gnu -Wno-pointer-sign -Wno-unused-function -Wno-unused-but-set-variable -Wno-unused-const-variable
	-Wno-address-of-packed-member -Wno-unknown-warning-option -Wno-format-overflow -Wno-format-truncation
	-Werror=implicit-function-declaration -include linux/compiler.h`

// Build compiles and links a guest, and returns its ELF file. With one release
// of Clang, the result depends only on the sources and the options.
func Build(ctx context.Context, options BuildOptions) ([]byte, error) {
	m, err := findMode(cmp.Or(options.Sanitizer, KASAN))
	if err != nil {
		return nil, err
	}
	instrument, err := m.choose(options.Instrumentation)
	if err != nil {
		return nil, err
	}
	if err := options.validate(); err != nil {
		return nil, err
	}
	tools, err := clang.Open(options.Compiler, options.Dir, options.Diagnostics)
	if err != nil {
		return nil, err
	}
	defer tools.Close()
	if options.UBSAN {
		instrument = slices.Concat(instrument, ubsan.Flags())
	}
	if options.Tree != "" {
		return options.buildInTree(ctx, tools, m, instrument)
	}
	return options.buildAlone(ctx, tools, m, instrument)
}

// buildAlone is [Build] against ksplat's own headers.
func (o BuildOptions) buildAlone(
	ctx context.Context, tools *clang.Toolchain, m mode, instrument []string,
) ([]byte, error) {
	if err := headers.Extract(tools.Scratch); err != nil {
		return nil, err
	}
	packed, err := o.packProgram(ctx, tools)
	if err != nil && strings.Contains(err.Error(), "fatal error: 'linux/") {
		return nil, fmt.Errorf("%w\na user program has only the C library's headers: name a driver without --user", err)
	}
	if err != nil {
		return nil, err
	}
	source := stubSource(m, newSystem(m, Options{}).kernel.Exports(), func(string) bool { return false })
	stubs, err := tools.Write("kernel.s", append(source, packed...))
	if err != nil {
		return nil, err
	}

	units := []clang.Unit{{Source: stubs}}
	for _, source := range o.allSources() {
		flags := slices.Concat(strings.Fields(kernelFlags), m.common, o.sourceFlags(source, instrument),
			hideFolder(filepath.Dir(source)), hideFolder(tools.Scratch))
		flags = append(flags, fmt.Sprintf("-DKBUILD_MODNAME=%q", clang.ModuleName(source)))
		flags = append(flags, "-isystem", filepath.Join(tools.Scratch, "include"))
		unit := clang.Unit{Source: source, Flags: flags}
		if m.form == Track {
			unit.RewriteIR = kmsan.NameOperators
		}
		units = append(units, unit)
	}
	elf, err := link(ctx, tools, units)
	if err != nil {
		return nil, explainBuildError(err)
	}
	return o.keepEntries(ctx, tools, units, elf)
}

// explainBuildError adds what the compiler cannot know about a header that is missing.
func explainBuildError(err error) error {
	missing := regexp.MustCompile(`'([^']+)' file not found`).FindStringSubmatch(err.Error())
	switch {
	case missing == nil:
		return err
	case strings.HasPrefix(missing[1], "linux/") || strings.HasPrefix(missing[1], "asm/"):
		return fmt.Errorf("%w\nthis kernel has no <%s>: leave it out, supply one with -I, or use Linux's own with --tree",
			err, missing[1])
	case libc.HasHeader(missing[1]):
		return fmt.Errorf("%w\nkernel code has no <%s>: %s", err, missing[1], programHint)
	}
	return err
}

func (o BuildOptions) validate() error {
	for _, source := range o.User {
		if filepath.Ext(source) != ".c" {
			return fmt.Errorf("%s is not a .c file: a user program is built from its source", source)
		}
	}
	if !slices.Contains([]string{"", "0", "1", "2", "3", "s", "z", "g"}, o.Optimize) {
		return fmt.Errorf("there is no optimization level %q: choose 0, 1, 2, 3, s, z or g", o.Optimize)
	}
	sources := append(o.allSources(), o.User...)
	if len(sources) == 0 {
		return errors.New("there is no C file to compile")
	}
	for _, source := range sources {
		if info, err := os.Stat(o.resolve(source)); err != nil {
			return fmt.Errorf("%s: %w", source, errors.Unwrap(err))
		} else if info.IsDir() {
			return fmt.Errorf("%s is a folder: name the C files in it", source)
		}
	}
	return nil
}

// resolve returns the absolute form of a path in the options.
func (o BuildOptions) resolve(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(o.Dir, path)
	}
	absolute, _ := filepath.Abs(path)
	return absolute
}

// shorten returns a path relative to Dir if it is below that, and else its absolute form.
func (o BuildOptions) shorten(path string) string {
	if relative, err := filepath.Rel(o.resolve("."), o.resolve(path)); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return o.resolve(path)
}

func (o BuildOptions) lists(paths []string, path string) bool {
	return slices.ContainsFunc(paths, func(other string) bool { return o.resolve(other) == o.resolve(path) })
}

func (o BuildOptions) allSources() []string {
	var sources []string
	for _, source := range slices.Concat(o.Sources, o.NoSanitize) {
		if !o.lists(sources, source) {
			sources = append(sources, o.shorten(source))
		}
	}
	return sources
}

// commonFlags are for kernel code and user programs alike.
func (o BuildOptions) commonFlags() []string {
	flags := []string{"-O" + cmp.Or(o.Optimize, "2")}
	for _, dir := range o.Include {
		flags = append(flags, "-I", o.shorten(dir))
	}
	for _, macro := range o.Define {
		flags = append(flags, "-D"+macro)
	}
	return flags
}

// sourceFlags returns what the options add for a file of kernel code.
func (o BuildOptions) sourceFlags(source string, instrument []string) []string {
	flags := o.commonFlags()
	for _, dir := range o.Include {
		flags = append(flags, hideFolder(o.shorten(dir))...)
	}
	if o.InitStack {
		flags = append(flags, zeroStack)
	}
	if !o.lists(o.NoSanitize, source) {
		flags = append(flags, instrument...)
	}
	return append(flags, o.Flags...)
}

// hideFolder keeps a folder outside Dir out of the result, which must have no absolute path.
func hideFolder(dir string) []string {
	if !filepath.IsAbs(dir) {
		return nil
	}
	return []string{"-ffile-prefix-map=" + dir + string(filepath.Separator) + "="}
}
