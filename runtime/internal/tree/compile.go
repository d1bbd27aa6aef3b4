package tree

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/ubsan"
)

// glueFolder is where reports say that the glue's files are.
const glueFolder = "kernel/ksplat"

// kbuildFlags are those of Kbuild for arm64 that bear on the code. Each function
// and variable has a section of its own, so that what it needs can be told apart.
const kbuildFlags = `-std=gnu11 -nostdinc -D__KERNEL__ -DCONFIG_CC_HAS_K_CONSTRAINT=1 -DARM64_ASM_ARCH="armv8.5-a"
	-Wa,-march=armv8.5-a -mgeneral-regs-only -mno-outline-atomics -mbranch-protection=none -fno-PIE -fno-common
	-fno-strict-aliasing -fno-strict-overflow -fno-delete-null-pointer-checks -fno-omit-frame-pointer
	-fno-optimize-sibling-calls -fno-stack-protector -fno-asynchronous-unwind-tables -fno-unwind-tables
	-funsigned-char -fshort-wchar -fstrict-flex-arrays=3 -fno-builtin-wcslen -fno-ident
	-ffunction-sections -fdata-sections -gdwarf-5 -fdebug-compilation-dir=.
	-Wall -Wno-gnu -Wno-pointer-sign -Wno-unused-function -Wno-unused-but-set-variable -Wno-unused-const-variable
	-Wno-address-of-packed-member -Wno-unknown-warning-option -Wno-format-overflow -Wno-format-truncation
	-Wno-format-security -Wno-frame-address -Wno-trigraphs -Wno-initializer-overrides -Wno-psabi
	-Wno-tautological-constant-out-of-range-compare -Wno-shift-negative-value
	-Werror=implicit-function-declaration`

// selectedOptions have no prompt, so a configuration cannot ask for them. Without
// them a library's header has stubs, on which its test would pass without testing.
const selectedOptions = `REF_TRACKER ASSOCIATIVE_ARRAY XARRAY_MULTI INTERVAL_TREE_SPAN_ITER PRIME_NUMBERS
	REED_SOLOMON_ENC8 REED_SOLOMON_DEC8 REED_SOLOMON_ENC16 REED_SOLOMON_DEC16`

// flags returns all that a file is compiled with. The unit's own come last, and so win.
func (t *Tree) flags(unit clang.Unit) []string {
	name := clang.ModuleName(unit.Source)
	flags := append(strings.Fields(kbuildFlags),
		fmt.Sprintf("-DKBUILD_MODNAME=%q", name), fmt.Sprintf("-DKBUILD_BASENAME=%q", name),
		fmt.Sprintf("-DKBUILD_MODFILE=%q", name), "-D__KBUILD_MODNAME=kmod_"+identifier(name))
	for option := range strings.FieldsSeq(selectedOptions) {
		flags = append(flags, "-DCONFIG_"+option)
	}
	root, build := t.root+"/", t.buildDir()+"/"
	for _, dir := range []string{
		t.glue + "/include", build + "arch/arm64/include/generated", root + "arch/arm64/include", build + "include",
		root + "include", root + "arch/arm64/include/uapi", build + "arch/arm64/include/generated/uapi",
		root + "include/uapi", build + "include/generated/uapi",
	} {
		flags = append(flags, "-I", dir)
	}
	for _, header := range []string{"kconfig.h", "compiler_types.h"} {
		flags = append(flags, "-include", root+"include/linux/"+header)
	}
	flags = append(flags, unit.Flags...)
	// The last two are for the glue, which includes files of the tree, and for lib/fdt*.c.
	dirs := []string{root, root + "scripts/dtc/libfdt"}
	if relative, ok := t.Contains(unit.Source); ok {
		dirs = append(dirs, root+path.Dir(relative), build+path.Dir(relative))
		if slices.Contains(unit.Flags, ubsan.Flags()[0]) { // its reports then name the file from the top
			flags = append(flags, fmt.Sprint("-fsanitize-undefined-strip-path-components=", strings.Count(root, "/")))
		}
	}
	for _, dir := range dirs {
		flags = append(flags, "-idirafter", dir)
	}
	return append(flags,
		"-ffile-prefix-map="+root+"=", "-ffile-prefix-map="+build+"=", "-ffile-prefix-map="+t.glue+"="+glueFolder)
}

func identifier(name string) string {
	return strings.Map(func(r rune) rune {
		if r < 0x80 && isWordByte(byte(r)) {
			return r
		}
		return '_'
	}, name)
}

func (t *Tree) absolute(source string) string {
	if filepath.IsAbs(source) {
		return source
	}
	absolute, _ := filepath.Abs(filepath.Join(t.tools.Dir, source))
	return absolute
}

// Contains returns a source's path from the top of the tree, if it lies in the tree.
func (t *Tree) Contains(source string) (relative string, ok bool) {
	return t.inTree(t.absolute(source))
}

// Replace returns the flags that have the compiler read a text in place of a source.
func (t *Tree) Replace(source string, text []byte) ([]string, error) {
	if relative, ok := t.Contains(source); ok {
		source = filepath.Join(t.root, relative)
	}
	path := filepath.Join(t.cache, "objects", digest(string(text))+".c")
	if kept, _ := os.ReadFile(path); !bytes.Equal(kept, text) {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			return nil, err
		}
	}
	return []string{"-Xclang", "-remap-file", "-Xclang", source + ";" + path}, nil
}

// compile returns a unit's object file, from the cache if nothing that went into it has changed.
func (t *Tree) compile(ctx context.Context, unit clang.Unit) (*object, error) {
	name := t.shortName(unit.Source)
	if relative, ok := t.Contains(unit.Source); ok {
		unit.Source, name = filepath.Join(t.root, relative), relative
	}
	unit.Flags = t.flags(unit)
	key := digest(append([]string{t.absolute(unit.Source), unit.Source}, unit.Flags...)...)
	file := filepath.Join(t.cache, "objects", identifier(clang.ModuleName(unit.Source))+"-"+key+".o")
	made, ok := t.stamps.current(file + ".json")
	if ok {
		if o, err := readObject(file, name); err == nil {
			t.tools.Warn(made.Warnings)
			return o, nil
		}
	}
	t.announce(name)
	err := t.compileTo(ctx, unit, file)
	if header, ok := t.ownHeader(name, err); ok && t.generate(ctx, header) == nil {
		err = t.compileTo(ctx, unit, file)
	}
	if err != nil {
		return nil, err
	}
	return readObject(file, name)
}

func (t *Tree) announce(name string) {
	t.announcing.Lock()
	defer t.announcing.Unlock()
	fmt.Fprintf(t.progress, "  compiling %s\n", name)
}

// ownHeader returns the header that a file of the tree has missed, if its folder might generate it.
func (t *Tree) ownHeader(name string, err error) (string, bool) {
	if err == nil || !exists(filepath.Join(t.root, name)) {
		return "", false
	}
	missing := regexp.MustCompile(`fatal error: '([\w.-]+)' file not found`).FindStringSubmatch(err.Error())
	if missing == nil {
		return "", false
	}
	return path.Join(path.Dir(name), missing[1]), true
}

// compileTo replaces an object file in one step, since another build may be reading it.
func (t *Tree) compileTo(ctx context.Context, unit clang.Unit, file string) error {
	scratch, err := os.MkdirTemp(t.cache, "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	fresh, rulePath := filepath.Join(scratch, "unit.o"), filepath.Join(scratch, "unit.d")
	unit.Flags = slices.Concat(unit.Flags, []string{"-MD", "-MT", "unit", "-MF", rulePath})
	start := time.Now()
	warnings, err := t.tools.CompileTo(ctx, unit, fresh)
	if err != nil {
		return err
	}
	t.tools.Warn(warnings)
	rule, err := os.ReadFile(rulePath)
	if err != nil {
		return err
	}
	if err := os.Rename(fresh, file); err != nil {
		return err
	}
	made := newRecord(parseDependencies(string(rule), t.absolute(".")), start)
	made.Warnings = warnings
	return made.save(file + ".json")
}
