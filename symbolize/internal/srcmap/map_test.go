package srcmap_test

import (
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"log"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
)

const toyKernels = "../../testdata/kernels"

func sectionsOf(file *elf.File) srcmap.Sections {
	data := func(name string) []byte {
		if section := file.Section(".debug_" + name); section != nil {
			contents, _ := section.Data()
			return contents
		}
		return nil
	}
	return srcmap.Sections{
		Info: data("info"), Abbrev: data("abbrev"), Aranges: data("aranges"), Line: data("line"),
		Str: data("str"), LineStr: data("line_str"), StrOffsets: data("str_offsets"), Addr: data("addr"),
		Ranges: data("ranges"), Rnglists: data("rnglists"), Order: file.ByteOrder,
	}
}

func openELF(tb testing.TB, name string) *elf.File {
	file, err := elf.Open(name)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { file.Close() })
	return file
}

func Example() {
	file, err := elf.Open(toyKernels + "/x86/vmlinux")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	calls, unit, err := srcmap.New(sectionsOf(file)).Lookup(0xffffffff810000b5, 0xffffffff810000ab)
	fmt.Println(unit.Name(), err)
	for _, call := range calls {
		fmt.Printf("%q %s:%d\n", call.Func, call.File, call.Line)
	}
	// Output:
	// drivers/tty/line.c <nil>
	// "ring_note" /src/linux/include/linux/ring.h:14
	// "ring_push" /src/linux/include/linux/ring.h:20
	// "" drivers/tty/line.c:21
}

// libraryLines returns the line numbers of the chain at addr, innermost first, by way of debug/dwarf.
func libraryLines(data *dwarf.Data, addr uint64) []int {
	entries := data.Reader()
	unit, err := entries.SeekPC(addr)
	if err != nil {
		return nil
	}
	var lines []int
	for {
		entry, _ := entries.Next()
		if entry == nil || entry.Tag == dwarf.TagCompileUnit {
			break
		}
		if entry.Tag == dwarf.TagInlinedSubroutine {
			ranges, _ := data.Ranges(entry)
			if slices.ContainsFunc(ranges, func(r [2]uint64) bool { return r[0] <= addr && addr < r[1] }) {
				line, _ := entry.Val(dwarf.AttrCallLine).(int64)
				lines = append(lines, int(line))
			}
		}
	}
	rows, _ := data.LineReader(unit)
	for before, row := (dwarf.LineEntry{EndSequence: true}), (dwarf.LineEntry{}); rows.Next(&row) == nil; before = row {
		if !before.EndSequence && before.Address <= addr && addr < row.Address {
			lines = append(lines, before.Line)
			slices.Reverse(lines)
			return lines
		}
	}
	return nil
}

// debug/dwarf finds no units in the big-endian builds, so only llvm-symbolizer checks those.
func TestAgreesWithDebugDwarf(t *testing.T) {
	for _, build := range []string{"x86", "x86-dwarf4-zlib", "arm64-pie-zstd", "i386", "mips64el", "riscv64"} {
		file := openELF(t, filepath.Join(toyKernels, build, "vmlinux"))
		data, err := file.DWARF()
		if err != nil {
			t.Fatal(err)
		}
		source, text, inlined := srcmap.New(sectionsOf(file)), file.Section(".text"), 0
		for addr := text.Addr; addr < text.Addr+text.Size; addr++ {
			calls, _, err := source.Lookup(addr, addr)
			var got []int
			for _, call := range calls {
				got = append(got, call.Line)
			}
			if want := libraryLines(data, addr); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s at %#x: got %v, %v; want %v", build, addr, got, err, want)
			}
			if len(calls) > 1 && path.Base(calls[0].File) == "ring.h" {
				inlined++
			}
		}
		if inlined == 0 {
			t.Errorf("%s: no address is in an inlined call", build)
		}
	}
}

// BenchmarkLookup opens a real kernel's DWARF and looks up a report's worth of addresses, beside debug/dwarf.
func BenchmarkLookup(b *testing.B) {
	file := openELF(b, filepath.Join(testenv.Kernel(b, "x86-kmsan"), "vmlinux"))
	symbols, _ := file.Symbols()
	symbols = slices.DeleteFunc(symbols, func(s elf.Symbol) bool { return elf.ST_TYPE(s.Info) != elf.STT_FUNC })
	random, addrs := rand.New(rand.NewPCG(1, 2)), make([]uint64, 40)
	for i := range addrs {
		function := symbols[random.IntN(len(symbols))]
		addrs[i] = function.Value + function.Size/2
	}
	sections := sectionsOf(file)
	b.Run("srcmap", func(b *testing.B) {
		for b.Loop() {
			source := srcmap.New(sections)
			for _, addr := range addrs {
				if _, _, err := source.Lookup(addr, addr); err != nil {
					b.Fatal(err)
				}
			}
		}
	})
	b.Run("debug/dwarf", func(b *testing.B) {
		for b.Loop() {
			data, err := file.DWARF()
			if err != nil {
				b.Fatal(err)
			}
			for _, addr := range addrs {
				libraryLines(data, addr)
			}
		}
	})
}

func FuzzLookup(f *testing.F) {
	for _, build := range []string{"x86", "x86-dwarf4-zlib", "arm64-pie-zstd"} {
		file := openELF(f, filepath.Join(toyKernels, build, "vmlinux"))
		s := sectionsOf(file)
		f.Add(s.Info, s.Abbrev, s.Aranges, s.Line, s.Addr, append(s.Ranges, s.Rnglists...), file.Section(".text").Addr)
	}
	names := sectionsOf(openELF(f, filepath.Join(toyKernels, "x86", "vmlinux")))
	f.Fuzz(func(t *testing.T, info, abbrev, aranges, line, addrs, ranges []byte, text uint64) {
		s := names
		s.Info, s.Abbrev, s.Aranges, s.Line, s.Addr, s.Ranges, s.Rnglists = info, abbrev, aranges, line,
			addrs, ranges, ranges
		source := srcmap.New(s)
		for addr := text; addr-text < 0x200; addr += 11 {
			if calls, unit, _ := source.Lookup(addr, addr); (unit == nil) != (len(calls) == 0) {
				t.Fatalf("%d calls in unit %v", len(calls), unit)
			}
		}
	})
}
