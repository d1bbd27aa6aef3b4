package symbolize_test

import (
	"bytes"
	"debug/elf"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// probe is one instruction, as a frame and by its address in a linked file.
type probe struct {
	frame parser.Frame
	addr  uint64
}

func TestFixturesAgreeWithLLVM(t *testing.T) {
	kernels, _ := filepath.Glob(fixture("*", "vmlinux"))
	modules, _ := filepath.Glob(fixture("*", "toy-widget.ko"))
	for _, file := range append(kernels, modules...) {
		// LLVM reads neither GNU's old compression nor, in its linker, function descriptors.
		if dir := filepath.Base(filepath.Dir(file)); dir == "x86-zdebug" || dir == "powerpc64-opd" {
			continue
		}
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			compareWithLLVM(t, file, "/src/linux/", 400)
		})
	}
}

func TestRealKernelsAgreeWithLLVM(t *testing.T) {
	for _, name := range realKernels {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files, _ := filepath.Glob(filepath.Join(testenv.Kernel(t, name), "*"))
			for _, file := range files {
				compareWithLLVM(t, file, "/build/linux/", 5000)
			}
		})
	}
}

func TestDebianKernelAgreesWithLLVM(t *testing.T) {
	modules := filepath.Join(testenv.DebianKernel(t), "usr/lib/debug/lib/modules/*")
	for _, pattern := range []string{"vmlinux", "kernel/net/core/pktgen.ko", "kernel/fs/xfs/xfs.ko"} {
		files, _ := filepath.Glob(filepath.Join(modules, pattern))
		if len(files) == 0 {
			t.Fatalf("no %s in %s", pattern, modules)
		}
		compareWithLLVM(t, files[0], "", 5000)
	}
}

// compareWithLLVM looks up seeded random addresses of a file with both tools.
// With no source root given, paths need only end alike.
func compareWithLLVM(t *testing.T, file, root string, count int) {
	tool := testenv.Tool(t, "llvm-symbolizer-19", "llvm-symbolizer")
	linked, module := file, ""
	if name, ok := strings.CutSuffix(filepath.Base(file), ".ko"); ok {
		linked, module = link(t, file), name
	}
	probes := randomProbes(t, linked, module, count)
	wants := askLLVM(t, tool, linked, probes)

	s := open(t, file)
	placed, wrong := 0, 0
	for i, p := range probes {
		report := parser.Report{Stacks: []parser.Stack{{Frames: []parser.Frame{p.frame}}}}
		report.Kernel.Offset = parser.Some[parser.Address](0)
		s.Report(&report)
		got := slices.DeleteFunc(report.Stacks[0].Frames, func(f parser.Frame) bool { return f.File == "" })
		placed += min(len(got), 1)
		agree := slices.EqualFunc(got, wants[i], func(g parser.Frame, w llvmFrame) bool { return w.matches(g, root) })
		if !agree && !binutilsAgrees(t, linked, p.addr, got) {
			if wrong++; wrong <= 5 {
				t.Errorf("%s at %#x:\n got %+v\nwant %+v", file, p.addr, got, wants[i])
			}
		}
	}
	t.Logf("%s: %d addresses, %d with lines, %d differ", filepath.Base(file), len(probes), placed, wrong)
	if placed < len(probes)/2 {
		t.Errorf("%s: only %d of %d addresses have lines", file, placed, len(probes))
	}
	s.wantNoProblems(t)
}

// binutilsAgrees is the referee for assembly. Its rows may be out of address
// order, which llvm-symbolizer's binary search does not allow for.
func binutilsAgrees(t *testing.T, linked string, addr uint64, got []parser.Frame) bool {
	if len(got) != 1 || !strings.HasSuffix(got[0].File, ".S") {
		return false
	}
	out, err := exec.Command(testenv.Tool(t, "addr2line"), "-e", linked, fmt.Sprintf("%#x", addr)).Output()
	return err == nil && strings.HasSuffix(string(out), fmt.Sprintf("/%s:%d\n", got[0].File, got[0].Line))
}

// link has a linker apply a module's relocations. In the module itself every
// section starts at zero, so llvm-symbolizer could not be told which is meant.
func link(t *testing.T, module string) string {
	linked := filepath.Join(t.TempDir(), "linked")
	cmd := exec.Command(testenv.Clang(t).LLD, module, "-o", linked,
		"--unresolved-symbols=ignore-all", "--noinhibit-exec", "--no-relax", "-z", "norelro", "-e", "0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	return linked
}

// randomProbes picks addresses in functions. A kernel's are given as bare addresses, and a module's by name.
func randomProbes(t *testing.T, linked, module string, count int) []probe {
	file, err := elf.Open(linked)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	symbols, err := file.Symbols()
	if err != nil {
		t.Fatal(err)
	}
	uses := make(map[string]int)
	for _, sym := range symbols {
		uses[sym.Name]++
	}
	functions := slices.DeleteFunc(symbols, func(sym elf.Symbol) bool {
		return elf.ST_TYPE(sym.Info) != elf.STT_FUNC || sym.Size == 0 || int(sym.Section) >= len(file.Sections) ||
			file.Sections[sym.Section].Flags&elf.SHF_EXECINSTR == 0 ||
			(module != "" && (uses[sym.Name] > 1 || strings.Contains(sym.Name, "Thunk_")))
	})
	random := rand.New(rand.NewPCG(1, 2))
	probes := make([]probe, count)
	for i := range probes {
		function := functions[random.IntN(len(functions))]
		if file.Machine == elf.EM_ARM {
			function.Value &^= 1
		}
		offset := random.Uint64N(function.Size)
		probes[i].addr = function.Value + offset
		probes[i].frame = parser.Frame{Addr: parser.Some(parser.Address(probes[i].addr)), Exact: true}
		if module != "" {
			probes[i].frame = parser.Frame{Func: function.Name, Offset: parser.Some(offset), Module: module,
				Exact: true}
		}
	}
	return probes
}

type llvmFrame struct {
	FunctionName, FileName string
	Line                   int
}

func (want llvmFrame) matches(got parser.Frame, root string) bool {
	file := path.Clean(want.FileName)
	if rest, ok := strings.CutPrefix(file, root); ok && root != "" && rest != got.File {
		return false
	}
	return got.Line == want.Line && strings.HasSuffix("/"+file, "/"+got.File) && !path.IsAbs(got.File) &&
		(!got.Inline || got.Func == want.FunctionName)
}

func askLLVM(t *testing.T, tool, linked string, probes []probe) [][]llvmFrame {
	var addresses bytes.Buffer
	for _, p := range probes {
		fmt.Fprintf(&addresses, "%#x\n", p.addr)
	}
	cmd := exec.Command(tool, "--output-style=JSON", "--obj="+linked)
	cmd.Stdin, cmd.Env = &addresses, append(os.Environ(), "DEBUGINFOD_URLS=")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v", cmd, err)
	}
	answers := make([][]llvmFrame, len(probes))
	decoder := json.NewDecoder(bytes.NewReader(out))
	for i := range answers {
		var answer struct{ Symbol []llvmFrame }
		if err := decoder.Decode(&answer); err != nil {
			t.Fatal(err)
		}
		// Where the DWARF has no row, LLVM gives nothing, or a bare file name from the symbol table.
		if chain := answer.Symbol; len(chain) > 0 && (chain[0].Line != 0 || strings.Contains(chain[0].FileName, "/")) {
			answers[i] = chain
		}
	}
	return answers
}
