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
	"github.com/ksplat/ksplat/runtime/internal/libc"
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
	// Sanitizer is [KASAN] if empty.
	Sanitizer       Sanitizer
	Instrumentation Instrumentation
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

	// Compiler is the Clang to run; empty means the best one on PATH.
	Compiler string
	// Diagnostics receives the compiler's warnings. Its errors are in Build's.
	Diagnostics io.Writer
}

// kernelFlags are those of an arm64 Linux build that bear on the code.
const kernelFlags = `-std=gnu11 -nostdinc -D__KERNEL__ -DCONFIG_64BIT -DCONFIG_ARM64 -march=armv8-a+lse -mgeneral-regs-only
	-mno-outline-atomics -fno-pic -fno-common -fno-strict-aliasing -fno-strict-overflow -fno-delete-null-pointer-checks
	-fno-omit-frame-pointer -fno-optimize-sibling-calls -fno-stack-protector -fno-asynchronous-unwind-tables -fno-unwind-tables
	-funsigned-char -fshort-wchar -fstrict-flex-arrays=3 -fno-builtin-wcslen -fno-ident -gdwarf-5 -fdebug-compilation-dir=.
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
	if err := headers.Extract(tools.Scratch); err != nil {
		return nil, err
	}
	packed, err := options.packProgram(ctx, tools)
	if err != nil && strings.Contains(err.Error(), "fatal error: 'linux/") {
		return nil, fmt.Errorf("%w\na user program has only the C library's headers: name a driver without --user", err)
	}
	if err != nil {
		return nil, err
	}
	stubs, err := tools.Write("kernel.s", append(stubSource(m), packed...))
	if err != nil {
		return nil, err
	}

	units := []clang.Unit{{Source: stubs}}
	for _, source := range options.allSources() {
		flags := slices.Concat(strings.Fields(kernelFlags), m.common, options.flags(source, tools.Scratch))
		if !options.lists(options.NoSanitize, source) {
			flags = append(flags, instrument...)
		}
		units = append(units, clang.Unit{Source: source, Flags: flags})
	}
	elf, err := link(ctx, tools, units)
	if err != nil {
		return nil, explainBuildError(err)
	}
	return options.keepEntries(ctx, tools, units, elf)
}

// explainBuildError adds what the compiler cannot know about a header that is missing.
func explainBuildError(err error) error {
	missing := regexp.MustCompile(`'([^']+)' file not found`).FindStringSubmatch(err.Error())
	switch {
	case missing == nil:
		return err
	case strings.HasPrefix(missing[1], "linux/") || strings.HasPrefix(missing[1], "asm/"):
		return fmt.Errorf("%w\nthis kernel has no <%s>: leave it out, or supply one with -I", err, missing[1])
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

// flags returns what the options add for a file of kernel code. No absolute path
// may reach the result, so each folder outside Dir is mapped to nothing.
func (o BuildOptions) flags(source, scratch string) []string {
	name := strings.ReplaceAll(strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)), "-", "_")
	flags := append([]string{fmt.Sprintf("-DKBUILD_MODNAME=%q", name)}, o.commonFlags()...)
	hide := func(dir string) {
		if filepath.IsAbs(dir) {
			flags = append(flags, "-ffile-prefix-map="+dir+string(filepath.Separator)+"=")
		}
	}
	hide(filepath.Dir(source))
	for _, dir := range o.Include {
		hide(o.shorten(dir))
	}
	hide(scratch)
	if o.InitStack {
		flags = append(flags, zeroStack)
	}
	return append(flags, "-isystem", filepath.Join(scratch, "include"))
}
