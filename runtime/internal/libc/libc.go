// Package libc holds the tiny C library of user programs, and builds them with it.
package libc

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/clang"
	"github.com/ksplat/ksplat/runtime/internal/headers"
)

//go:embed include src
var files embed.FS

//go:embed src/program.ld
var linkerScript string

// commonFlags keep to the instructions that the emulator has, and let a program
// fault on NULL. Clang's own headers, such as stdint.h, stay visible.
const commonFlags = `-std=gnu17 -nostdlibinc -march=armv8.5-a+memtag+nopauth -mgeneral-regs-only
	-mno-outline-atomics -fno-pic
	-ftls-model=local-exec -fno-builtin -fno-strict-aliasing -fno-delete-null-pointer-checks -fno-stack-protector
	-fno-asynchronous-unwind-tables -fno-unwind-tables -fno-ident -ffunction-sections -fdata-sections`

// aliases lists the usual headers that are part of another here. Each line
// gives one of ours and then the names that stand for it.
const aliases = `
errno.h        sys/errno.h linux/errno.h asm/errno.h asm-generic/errno.h
fcntl.h        sys/fcntl.h linux/fcntl.h
limits.h       linux/limits.h
signal.h       sys/signal.h ucontext.h sys/ucontext.h linux/signal.h asm/signal.h asm/sigcontext.h
stdlib.h       alloca.h malloc.h
string.h       strings.h memory.h
sys/auxv.h     linux/auxvec.h
sys/mman.h     linux/mman.h asm/mman.h
sys/syscall.h  syscall.h linux/unistd.h asm/unistd.h asm-generic/unistd.h
sys/time.h     linux/time.h
sys/types.h    sys/stat.h sys/cdefs.h features.h
sys/uio.h      linux/uio.h
linux/ioctl.h  asm/ioctl.h
linux/types.h  asm/types.h
`

// extract writes the library's headers and sources to dir.
func extract(dir string) error {
	if err := os.CopyFS(dir, files); err != nil {
		return err
	}
	if err := headers.WriteAliases(dir, aliases, ""); err != nil {
		return err
	}
	return headers.ExtractShared(dir)
}

// Build compiles and links a program, and returns its ELF file.
func Build(ctx context.Context, tools *clang.Toolchain, sources, flags []string) ([]byte, error) {
	dir := filepath.Join(tools.Scratch, "libc")
	if err := extract(dir); err != nil {
		return nil, err
	}
	common := append(strings.Fields(commonFlags), "-isystem", filepath.Join(dir, "include"))
	var units []clang.Unit
	for _, source := range sources {
		units = append(units, clang.Unit{Source: source, Flags: slices.Concat(flags, common)})
	}
	units = append(units, clang.Unit{Source: filepath.Join(dir, "src", "libc.c"), Flags: append(common, "-O1")})
	objects, err := tools.Compile(ctx, units)
	if err != nil {
		return nil, err
	}
	// The library comes last, so a program's own memcpy or malloc takes its place.
	elf, err := tools.Link(ctx, linkerScript, objects, "--allow-multiple-definition", "--build-id=none", "--no-nmagic",
		"-zmax-page-size=4096")
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, linkHint(err.Error()))
	}
	return elf, nil
}

// linkHint says what to do about a symbol that the linker could not find.
func linkHint(message string) string {
	switch {
	case regexp.MustCompile(`undefined symbol: __[a-z]+([sdt]f|ti3)`).MatchString(message):
		return "\nA user program has no floating point, and no division of 128-bit integers."
	case strings.Contains(message, "undefined symbol: main\n"):
		return "\nA user program starts at main. A driver is named without --user."
	}
	return ""
}

// HasHeader reports whether a program can include the named file.
func HasHeader(name string) bool {
	_, err := fs.Stat(files, "include/"+name)
	return err == nil
}
