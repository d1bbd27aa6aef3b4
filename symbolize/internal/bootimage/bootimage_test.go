package bootimage_test

import (
	"bytes"
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/bootimage"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/kallsyms"
)

func ExampleParseFlat() {
	data, _ := os.ReadFile("../../testdata/stock/Image")
	file, symbols, _ := bootimage.ParseFlat(data)
	release, _ := file.Release()
	addr, _ := symbols.Lookup("dev_mtu")
	fmt.Printf("%s %#x\n", release, addr)
	// Output: 6.1.0-9-amd64 0xffff800080000084
}

// RISC-V has "_text" after the head, and not at the image's start.
func TestRISCVImage(t *testing.T) {
	file, symbols, err := bootimage.ParseFlat(must.Read(t, "../../testdata/stock/Image-riscv"))
	must.OK(t, err)
	const prologue = "\x01\x11\x06\xec" // addi sp, sp, -32; sd ra, 24(sp)
	addr, _ := symbols.Lookup("dev_mtu")
	if code := file.At(addr); addr != 0xffffffff80000082 || !bytes.HasPrefix(code, []byte(prologue)) {
		t.Errorf("dev_mtu is at %#x, and starts with %.4x", addr, code)
	}
}

// checkSymbols holds each of a kernel's own symbols against its ELF symbol table.
func checkSymbols(t *testing.T, table *kallsyms.Table, kernel *elf.File) {
	type symbol struct {
		name string
		addr uint64
	}
	symbols, err := kernel.Symbols()
	must.OK(t, err)
	known := make(map[symbol]bool)
	for _, s := range symbols {
		known[symbol{s.Name, s.Value}] = true
	}
	for _, s := range table.Symbols {
		if name := string(table.Name(s)); !known[symbol{name, s.Addr}] {
			t.Fatalf("the vmlinux has no %s at %#x", name, s.Addr)
		}
	}
	if len(table.Symbols) < 10000 {
		t.Errorf("there are only %d symbols", len(table.Symbols))
	}
}

// flatten does what "objcopy -O binary" does.
func flatten(t *testing.T, kernel *elf.File) []byte {
	var flat []byte
	start := kernel.Section(".head.text").Addr
	for _, s := range kernel.Sections {
		if s.Flags&elf.SHF_ALLOC != 0 && s.Type != elf.SHT_NOBITS && s.Size > 0 {
			data, err := s.Data()
			must.OK(t, err)
			flat = append(append(flat, make([]byte, s.Addr-start-uint64(len(flat)))...), data...)
		}
	}
	return flat
}

func TestRealKernels(t *testing.T) {
	for _, name := range []string{"x86-kasan", "arm64-generic"} {
		data := must.Read(t, filepath.Join(testenv.Kernel(t, name), "vmlinux"))
		kernel, err := elf.NewFile(bytes.NewReader(data))
		must.OK(t, err)
		whole, err := elffile.Parse(data)
		must.OK(t, err)
		table, err := bootimage.Symbols(whole)
		must.OK(t, err)
		checkSymbols(t, table, kernel)
		if kernel.Machine != elf.EM_AARCH64 {
			continue
		}
		flat, table, err := bootimage.ParseFlat(flatten(t, kernel))
		must.OK(t, err)
		checkSymbols(t, table, kernel)
		addr, _ := table.Lookup("vfs_write")
		if !bytes.Equal(flat.At(addr)[:64], whole.At(addr)[:64]) {
			t.Error("the Image has other code")
		}
		if flat.BuildID() != whole.BuildID() || !bytes.Equal(flat.Banner(), whole.Banner()) {
			t.Errorf("the Image is %s, %q", flat.BuildID(), flat.Banner())
		}
	}
}
