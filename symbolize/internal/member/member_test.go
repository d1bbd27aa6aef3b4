package member_test

import (
	"bytes"
	"debug/elf"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

const fixtures = "../../testdata/members/"

func write(tb testing.TB, data []byte) string {
	tb.Helper()
	return must.Write(tb, filepath.Join(tb.TempDir(), "vmlinux"), data)
}

// checkCases compares the first report of each case in a log of driver.c with the answer that it printed.
func checkCases(t *testing.T, debugFile, log string, leastNamed int, skips func(name string) bool) {
	fail := func(p *symbolize.Problem) { t.Error(p) }
	s := symbolize.New(symbolize.Options{Paths: []string{debugFile}, OnProblem: fail})
	defer s.Close()
	heading := regexp.MustCompile(`case (\w+): (\??)(.*)`)
	texts, named := heading.Split(log, -1)[1:], 0
	for i, c := range heading.FindAllStringSubmatch(log, -1) {
		name, mayBeSilent, want := c[1], c[2] != "", c[3]
		for report, err := range parser.Reports(strings.NewReader(texts[i])) {
			if err != nil {
				t.Fatal(err)
			}
			got := s.NameMember(report).Field
			if got != want && (got != "" || !mayBeSilent) && !skips(name) {
				t.Errorf("%s: got %q, want %q", name, got, want)
			}
			if got != "" {
				named++
			}
			break
		}
	}
	if named < leastNamed {
		t.Errorf("only %d members were named", named)
	}
}

func TestGCC(t *testing.T) {
	checkCases(t, fixtures+"gcc.elf", string(must.Read(t, fixtures+"gcc.log")), 50, func(string) bool { return false })
}

func TestClang(t *testing.T) {
	clang := testenv.Clang(t).Clang
	var entries []string
	for _, c := range regexp.MustCompile(`(?m)^CASE\((\w+)`).FindAllSubmatch(must.Read(t, fixtures+"driver.c"), -1) {
		entries = append(entries, "case_"+string(c[1]))
	}
	for _, build := range []struct {
		sanitizer runtime.Sanitizer
		optimize  string
		checks    runtime.Instrumentation
	}{
		{"kasan", "0", ""}, {"kasan", "2", ""},
		{"kasan-sw-tags", "2", ""}, {"kasan-sw-tags", "2", "brk"}, {"kasan-hw-tags", "2", ""},
	} {
		t.Run(string(build.sanitizer)+"-O"+build.optimize+string(build.checks), func(t *testing.T) {
			t.Parallel()
			file, err := runtime.Build(t.Context(), runtime.BuildOptions{
				Sources: []string{"driver.c"}, Dir: fixtures, Keep: entries,
				Compiler: clang, Sanitizer: build.sanitizer, Optimize: build.optimize, Instrumentation: build.checks,
			})
			if err != nil {
				t.Fatal(err)
			}
			guest, err := runtime.Load(file)
			if err != nil {
				t.Fatal(err)
			}
			var log strings.Builder
			if _, err := guest.Run(runtime.Options{Console: &log, Entries: entries}); err != nil {
				t.Fatal(err)
			}
			// Hardware tags report one instruction: not a copy's range, nor the width that the source gave.
			checkCases(t, write(t, file), log.String(), 50, func(name string) bool {
				return build.sanitizer == "kasan-hw-tags" && (strings.HasPrefix(name, "copy_") || name == "union_half")
			})
		})
	}
}

// Without code, only the variables in scope tell. That names fewer members, but no wrong one.
func TestFileWithoutCode(t *testing.T) {
	file := must.Read(t, fixtures+"gcc.elf")
	parsed, err := elf.NewFile(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	const tableAt, headerSize, typeAt = 0x28, 64, 4
	text := slices.Index(parsed.Sections, parsed.Section(".text"))
	file[int(parsed.ByteOrder.Uint64(file[tableAt:]))+text*headerSize+typeAt] = byte(elf.SHT_NOBITS)
	log := regexp.MustCompile(`(case \w+: )\??`).ReplaceAllString(string(must.Read(t, fixtures+"gcc.log")), "$1?")
	checkCases(t, write(t, file), log, 10, func(string) bool { return false })
}

// The kernel's tests access plain bytes but for two. Others have a cast on a branch
// that is not taken, or check one byte of a struct to see whether it lives.
func TestKernelTestSuites(t *testing.T) {
	for _, kernel := range []string{"x86-kasan", "arm64-generic", "arm64-swtags"} {
		s := symbolize.New(symbolize.Options{Paths: []string{testenv.Kernel(t, kernel)}})
		var got []string
		log := must.Read(t, testenv.Corpus(t, "kernels", kernel, "console.log"))
		for report, err := range parser.Reports(bytes.NewReader(log)) {
			if err != nil {
				t.Fatal(err)
			}
			if field := s.NameMember(report).Field; field != "" {
				got = append(got, field)
			}
		}
		const want = "struct kasan_rcu_info.i, struct work_struct.data.counter"
		if got := strings.Join(got, ", "); got != want {
			t.Errorf("%s: got %s, want %s", kernel, got, want)
		}
		s.Close()
	}
}

// FuzzDamagedFile spoils a few bytes of the code or the DWARF. That may cost a name, but never the process.
func FuzzDamagedFile(f *testing.F) {
	file, log := must.Read(f, fixtures+"gcc.elf"), must.Read(f, fixtures+"gcc.log")
	parsed, err := elf.NewFile(bytes.NewReader(file))
	if err != nil {
		f.Fatal(err)
	}
	var sections []*elf.Section
	for _, name := range []string{".text", ".debug_info", ".debug_abbrev", ".debug_loclists", ".debug_rnglists"} {
		sections = append(sections, parsed.Section(name))
	}
	for seed := range uint64(20) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random, spoiled := rand.New(rand.NewPCG(seed, 0)), bytes.Clone(file)
		section := sections[random.IntN(len(sections))]
		for range 1 + random.IntN(16) {
			spoiled[section.Offset+random.Uint64N(section.FileSize)] = byte(random.Uint32())
		}
		s := symbolize.New(symbolize.Options{Paths: []string{write(t, spoiled)}, CacheDir: t.TempDir()})
		defer s.Close()
		for report, err := range parser.Reports(bytes.NewReader(log)) {
			if err != nil {
				t.Fatal(err)
			}
			if target := s.NameMember(report); target.Field != "" && !strings.HasPrefix(target.Field, target.Type+".") {
				t.Errorf("%q is no member of %q", target.Field, target.Type)
			}
			if random.IntN(30) == 0 { // for a few only, since it reads the whole file
				s.FindSuspects(report)
			}
		}
	})
}
