// Package libc holds the tiny C library of user programs, and builds them with it.
package libc

import (
	"context"
	"embed"
	"os"
	"path/filepath"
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
const commonFlags = `-std=gnu17 -nostdlibinc -march=armv8.5-a+memtag -mgeneral-regs-only -mno-outline-atomics -fno-pic
	-ftls-model=local-exec -fno-builtin -fno-strict-aliasing -fno-delete-null-pointer-checks -fno-stack-protector
	-fno-asynchronous-unwind-tables -fno-unwind-tables -fno-ident -ffunction-sections -fdata-sections`

// Build compiles and links a program, and returns its ELF file.
func Build(ctx context.Context, tools *clang.Toolchain, sources, flags []string) ([]byte, error) {
	dir := filepath.Join(tools.Scratch, "libc")
	if err := os.CopyFS(dir, files); err != nil {
		return nil, err
	}
	if err := headers.ExtractShared(dir); err != nil {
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
	return tools.Link(ctx, linkerScript, objects, "--allow-multiple-definition", "--build-id=none")
}
