package symbolize_test

import (
	"bytes"
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize"
)

// inlinedTwice is what every build of the toy must say of the first call in a function.
func inlinedTwice(frame, place, module string) string {
	return fmt.Sprintf(" ring_note include/linux/ring.h:14 [inline]%s\n"+
		" ring_push include/linux/ring.h:20 [inline]%[1]s\n %s %s%[1]s\n", module, frame, place)
}

func TestEveryArchitectureAndPacking(t *testing.T) {
	// The offsets are those that a kernel would print: of the return address of that call.
	for build, returns := range map[string]struct{ kernel, module int }{
		"arm64-dwarf64":   {0x18, 0x10},
		"arm64-pie-zstd":  {0x18, 0x10},
		"i386":            {0x13, 0x10},
		"loongarch":       {0x1c, 0x10},
		"mips":            {0x18, 0x10},
		"mips64el":        {0x18, 0x10},
		"powerpc":         {0x20, 0x14},
		"powerpc64":       {0x2c, 0x20},
		"powerpc64-opd":   {0x0, 0x18},
		"riscv64":         {0x10, 0xe},
		"s390":            {0x1e, 0x18},
		"thumb-be":        {0xb, 0x9},
		"x86":             {0xb, 0xc},
		"x86-dwarf4-zlib": {0xb, 0xc},
		"x86-zdebug":      {0xb, 0xc},
	} {
		t.Run(build, func(t *testing.T) {
			s := open(t, fixture(build))
			frame := fmt.Sprintf("widget_poll+%#x", returns.module)
			log, want := " "+frame+" [toy_widget]\n", inlinedTwice(frame, "drivers/misc/toy-widget.c:10",
				" [toy_widget]")
			if returns.kernel != 0 {
				frame = fmt.Sprintf("line_write+%#x", returns.kernel)
				log, want = log+" "+frame+"\n", want+inlinedTwice(frame, "drivers/tty/line.c:21", "")
			}
			if got := s.text(t, log); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
			s.wantNoProblems(t)
		})
	}
}

func TestNestedFunction(t *testing.T) {
	got := open(t, fixture("x86-nested")).text(t, " inner.0+0x10/0x29\n")
	if want := inlinedTwice("inner.0+0x10/0x29", "lib/nested.c:8", ""); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestVendorModuleServesOtherReleases(t *testing.T) {
	module := must.Read(t, fixture("x86", "toy-widget.ko"))
	log := "CPU: 0 PID: 1 Comm: a Not tainted 6.13.0 #1\n widget_init+0xf/0x1000 [toy_widget]\n"
	for magic, want := range map[string]bool{"6.12.0-toy SMP": false, "6 modversions ": true} {
		path := filepath.Join(t.TempDir(), "toy-widget.ko")
		must.Write(t, path, bytes.ReplaceAll(module, []byte("6.12.0-toy SMP"), []byte(magic)))
		if got := open(t, path).text(t, log); strings.Contains(got, "toy-widget.c:15") != want {
			t.Errorf("with vermagic %q, got\n%s", magic, got)
		}
	}
}

func TestTaggedAddress(t *testing.T) {
	got := open(t, fixture("arm64-pie-zstd")).text(t, "pc : 0xf3ff800080010000\n")
	if want := "pc : 0xf3ff800080010000 trace+0x0/"; !strings.HasPrefix(got, want) {
		t.Errorf("got %q, want it to start with %q", got, want)
	}
}

const frameLog = " line_write+0xb/0x46\n start_kernel+0xf/0x25\n"

func TestUnusableFiles(t *testing.T) {
	kernel, packed := must.Read(t, fixture("x86", "vmlinux")), must.Read(t, fixture("forms", "vmlinux.xz"))
	for name, test := range map[string]struct {
		data    []byte
		message string
	}{
		"empty":       {nil, "the file is empty"},
		"cut":         {kernel[:len(kernel)/2], "cut short"},
		"cut archive": {packed[:len(packed)/2], "cannot unpack it"},
		"boot image":  {append(make([]byte, 0x202), "HdrS"...), "boot image is cut short"},
		"cut map":     {[]byte("ffffffff81000000 T _text\nffffffff8100"), "line 2"},
		"bad units":   {overwrite(t, kernel, ".debug_info"), "corrupt DWARF"},
		"bad lines":   {overwrite(t, kernel, ".debug_line"), "line table"},
		"bad zlib": {overwrite(t, must.Read(t, fixture("x86-zdebug", "vmlinux")), ".zdebug_info"),
			"cannot unpack section"},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t, must.Write(t, filepath.Join(t.TempDir(), "vmlinux"), test.data))
			if got := s.text(t, frameLog); got != frameLog {
				t.Errorf("the log changed to %q", got)
			}
			s.wantOneProblem(t, symbolize.Unreadable, test.message)
		})
	}
}

// overwrite returns a copy of an ELF file with junk in one section, but for its first four bytes.
func overwrite(t *testing.T, data []byte, name string) []byte {
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	section := file.Section(name)
	data = bytes.Clone(data)
	copy(data[section.Offset+4:], bytes.Repeat([]byte{0xee}, int(section.FileSize)-4))
	return data
}

func TestFileCutWhileInUse(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems refuse to cut a mapped file, or keep its pages")
	}
	path := must.Write(t, filepath.Join(t.TempDir(), "vmlinux"), must.Read(t, fixture("x86", "vmlinux")))
	s := open(t, path)
	if err := os.Truncate(path, 0); err != nil {
		t.Fatal(err)
	}
	if got := s.text(t, frameLog+"---[ end trace 0 ]---\n"+frameLog); strings.Contains(got, ".c:") {
		t.Errorf("got lines from nowhere: %q", got)
	}
	s.wantOneProblem(t, symbolize.Unreadable, "cut short while it was in use")
}

func TestDamagedOrUnusableCache(t *testing.T) {
	want := open(t, fixture("x86")).text(t, frameLog)
	check := func(cache string) {
		t.Helper()
		s := openWith(t, symbolize.Options{Paths: []string{fixture("forms", "vmlinux.xz")}, CacheDir: cache})
		if got := s.text(t, frameLog); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
		s.wantNoProblems(t)
		s.Close()
	}
	cache := t.TempDir()
	check(cache)
	copies, _ := filepath.Glob(filepath.Join(cache, "*", "*"))
	if len(copies) != 1 {
		t.Fatalf("the cache holds %v, want one file", copies)
	}
	must.Write(t, copies[0], []byte(elf.ELFMAG))
	check(cache)
	check(copies[0]) // a file where a folder should be
}

// exercise looks up frames in a file of any content.
func exercise(tb testing.TB, dir string, data []byte) {
	s := openWith(tb, symbolize.Options{Paths: []string{must.Write(tb, filepath.Join(dir, "file"), data)},
		Force: true, CacheDir: dir})
	defer s.Close()
	log := "CPU: 0 PID: 1 Comm: a Not tainted 6.12.0-toy #1\n" + frameLog + " flush+0x9\n line_write+0x18\n" +
		" [<ffffffff810000b6>]\n widget_poll+0xc [toy_widget]\n"
	if got := s.text(tb, log); strings.Count(got, "\n")-strings.Count(got, "[inline]") != strings.Count(log, "\n") {
		tb.Errorf("lines were lost or made up:\n%s", got)
	}
}

func sampleFiles(tb testing.TB) [][]byte {
	var files [][]byte
	for _, name := range []string{"x86/vmlinux", "x86/toy-widget.ko", "i386/vmlinux",
		"riscv64/toy-widget.ko", "arm64-dwarf64/vmlinux", "forms/System.map"} {
		files = append(files, must.Read(tb, fixture(name)))
	}
	return files
}

func TestRandomDamageNeverCrashes(t *testing.T) {
	random, dir := rand.New(rand.NewPCG(3, 4)), t.TempDir()
	for _, file := range sampleFiles(t) {
		for range 300 {
			data := bytes.Clone(file)
			for range 1 + random.IntN(20) {
				data[random.IntN(len(data))] = byte(random.Uint32())
			}
			exercise(t, dir, data)
		}
	}
}

func FuzzDebugFile(f *testing.F) {
	for _, file := range sampleFiles(f) {
		f.Add(file)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) { exercise(t, dir, data) })
}
