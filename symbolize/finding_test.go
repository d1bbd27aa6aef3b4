package symbolize_test

import (
	"bytes"
	"debug/elf"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

// tree makes a folder of files. An "@" in a name is the toy's release.
func tree(t *testing.T, files map[string][]byte) string {
	root := t.TempDir()
	for name, data := range files {
		path := filepath.Join(root, strings.ReplaceAll(name, "@", stockRelease))
		must.OK(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must.Write(t, path, data)
	}
	return root
}

// machine returns a Symbolizer with no paths, on a system that has those files.
func machine(t *testing.T, files map[string][]byte, servers ...string) *recorder {
	symbolize.SetSystemRoot(t, tree(t, files))
	return openWith(t, symbolize.Options{DebuginfodURLs: servers})
}

// whileRunning adds what the toy shows of itself as it runs.
func whileRunning(t *testing.T, files map[string][]byte) map[string][]byte {
	kernel := must.Read(t, stock("vmlinux"))
	files["proc/sys/kernel/osrelease"] = []byte(stockRelease + "\n")
	files["proc/sys/kernel/version"] = []byte("#1 SMP Debian 6.1.9-1\n")
	files["sys/kernel/notes"] = section(t, kernel, ".notes")
	files["sys/kernel/btf/vmlinux"] = section(t, kernel, ".BTF")
	return files
}

func section(t *testing.T, data []byte, name string) []byte {
	file, err := elf.NewFile(bytes.NewReader(data))
	must.OK(t, err)
	contents, err := file.Section(name).Data()
	must.OK(t, err)
	return contents
}

func unpacked(t *testing.T, name string) []byte {
	r, err := unpack.NewReader(must.Read(t, stock(name)))
	must.OK(t, err)
	var plain bytes.Buffer
	_, err = plain.ReadFrom(r)
	must.OK(t, err)
	return plain.Bytes()
}

// idPath returns where a .build-id folder has a file.
func idPath(t *testing.T, data []byte) string {
	file, err := elffile.Parse(data)
	must.OK(t, err)
	return ".build-id/" + file.BuildID()[:2] + "/" + file.BuildID()[2:] + ".debug"
}

const (
	kernelLine  = stockTask + " dev_mtu+0xc/0x20« kernel.c:13»\n"
	moduleLine  = " port_mtu+0x9/0x20« module.c:13» [toy_port]\n"
	placeholder = "ffffffffffffffff B The real System.map is in the linux-image-<version>-dbg package\n"
)

func TestInstalledKernel(t *testing.T) {
	module := must.Read(t, stock("toy-port.ko.xz"))
	for _, place := range []string{"boot/vmlinuz-@", "lib/modules/@/vmlinuz"} {
		s := machine(t, map[string][]byte{
			place:                                 stockImage(t),
			"boot/vmlinuz-6.2":                    []byte("another kernel, which is not opened"),
			"boot/System.map-@":                   []byte(placeholder),
			"lib/modules/@/build/vmlinux":         must.Read(t, stock("vmlinux-btf-only")),
			"lib/modules/@/kernel/toy-port.ko.xz": module,
		})
		if got := s.member(t, moduleOops); got != mtu {
			t.Errorf("the member is %q", got)
		}
		s.wantOneProblem(t, symbolize.NoLines, "the debug package is linux-image-6.1.0-9-amd64-dbg")
	}
}

func TestBootImageLeadsToTheInstalledPackage(t *testing.T) {
	symbolize.SetSystemRoot(t, tree(t, map[string][]byte{
		"usr/lib/debug/boot/vmlinux-@":                  must.Read(t, stock("vmlinux")),
		"usr/lib/debug/lib/modules/@/toy-port.ko.debug": must.Read(t, stock("toy-port.ko.debug")),
	}))
	s := openData(t, stockImage(t))
	checkShape(t, s, kernelLine+moduleLine)
	s.wantNoProblems(t)
}

func TestStandInsDoNotDiscreditModules(t *testing.T) {
	s := machine(t, map[string][]byte{
		"boot/System.map-@":                       []byte(placeholder),
		"lib/modules/@/build/vmlinux":             must.Read(t, stock("vmlinux-btf-only")),
		"lib/modules/@/updates/toy-port.ko.debug": must.Read(t, stock("toy-port.ko.debug")),
	})
	checkShape(t, s, stockTask+moduleLine+" dev_mtu+0xc/0x20\n")
	s.wantOneProblem(t, symbolize.NotFound, "sudo apt install linux-image-6.1.0-9-amd64-dbg")
}

func TestFileThatOnlyRootReads(t *testing.T) {
	root := tree(t, map[string][]byte{"boot/System.map-@": []byte("ffffffff81000060 T dev_mtu\n")})
	path := filepath.Join(root, "boot", "System.map-"+stockRelease)
	must.OK(t, os.Chmod(path, 0))
	if _, err := os.ReadFile(path); err == nil {
		t.Skip("this user reads every file")
	}
	symbolize.SetSystemRoot(t, root)
	s := openWith(t, symbolize.Options{})
	s.text(t, kernelOops)
	if len(s.problems) != 2 || !strings.Contains(s.problems[0].Error(), path+": it cannot be read (permission denied)") {
		t.Errorf("problems are %v", s.problems)
	}
}

func TestRunningKernelsBTF(t *testing.T) {
	files := whileRunning(t, map[string][]byte{"lib/modules/@/toy-port.ko.xz": must.Read(t, stock("toy-port.ko.xz"))})
	if got := machine(t, files).member(t, moduleOops); got != mtu {
		t.Errorf("with no kernel file, the member is %q", got)
	}
	if got := machine(t, files).member(t, strings.Replace(moduleOops, "#1 Debian", "#2 Debian", 1)); got != "" {
		t.Errorf("for another build, the member is %q", got)
	}

	hide := func(data []byte) []byte { return bytes.ReplaceAll(data, []byte(".BTF\x00"), []byte(".XYZ\x00")) }
	module := unpacked(t, "toy-port.ko.xz")
	s := machine(t, whileRunning(t, map[string][]byte{
		"boot/vmlinuz-@":                               bzImage(hide(unpacked(t, "payload.gz"))),
		"lib/modules/@/toy-port.ko":                    hide(module),
		"sys/kernel/btf/toy_port":                      section(t, module, ".BTF"),
		"sys/module/toy_port/notes/.note.gnu.build-id": section(t, module, ".note.gnu.build-id"),
	}))
	if inKernel, inModule := s.member(t, kernelOops), s.member(t, moduleOops); inKernel != mtu || inModule != mtu {
		t.Errorf("with files that lack BTF, the members are %q and %q", inKernel, inModule)
	}
}

func TestDebuginfodWithNoIDInTheLog(t *testing.T) {
	kernel := must.Read(t, stock("vmlinux"))
	id := strings.NewReplacer(".build-id", "", "/", "", ".debug", "").Replace(idPath(t, kernel))
	dir := tree(t, map[string][]byte{"buildid/" + id + "/debuginfo": kernel})
	server := httptest.NewServer(http.FileServer(http.Dir(dir)))
	defer server.Close()
	t.Setenv("DEBUGINFOD_CACHE_PATH", "")
	for _, files := range []map[string][]byte{whileRunning(t, map[string][]byte{}), {"boot/vmlinuz-@": stockImage(t)}} {
		s := machine(t, files, server.URL)
		checkShape(t, s, kernelLine)
		s.wantNoProblems(t)
	}
}

func TestModuleDebugFileUnderOtherNames(t *testing.T) {
	debug := must.Read(t, stock("toy-port.ko.debug"))
	for _, name := range []string{
		"usr/lib/debug/lib/modules/@/toy-port.ko-6.1.0-9.x86_64.debug",
		"usr/lib/debug/lib/modules/@/toy-port.ko.xz-6.1.0-9.x86_64.debug",
		"lib/modules/@/.debug/toy-port.ko.xz.debug",
		"symbols/toy-port.ko.dbg",
		"unpacked/usr/lib/debug/" + idPath(t, debug),
	} {
		s := open(t, stock("vmlinux"), tree(t, map[string][]byte{
			name: debug, "lib/modules/@/toy-port.ko.xz": must.Read(t, stock("toy-port.ko.xz")),
		}))
		checkShape(t, s, kernelLine+moduleLine)
		// The code is only in the stripped file.
		if got := s.member(t, moduleOops); got != mtu {
			t.Errorf("with %s, the member is %q", name, got)
		}
		s.wantNoProblems(t)
	}
}

func TestModuleOfAnotherRelease(t *testing.T) {
	log, _ := splitShape("CPU: 0 PID: 1 Comm: a Not tainted 6.1.0-10-amd64 #1\n" + moduleLine)
	module, debug := must.Read(t, stock("toy-port.ko.xz")), must.Read(t, stock("toy-port.ko.debug"))
	for folder, want := range map[string]bool{
		"lib/modules/6.1.0-10-amd64/weak-updates": true,
		"vendor":               true,
		"lib/modules/@/kernel": false,
	} {
		root := tree(t, map[string][]byte{folder + "/toy-port.ko.xz": module, idPath(t, debug): debug})
		if got := open(t, root).text(t, log); strings.Contains(got, "module.c:13") != want {
			t.Errorf("from %s, got\n%s", folder, got)
		}
	}
}

func TestPackages(t *testing.T) {
	for _, name := range []string{"debug.deb", "debug.rpm"} {
		options := symbolize.Options{Paths: []string{stock(name)}, CacheDir: t.TempDir()}
		for _, step := range []struct {
			log    string
			cached int
		}{{kernelLine, 1}, {kernelLine + moduleLine, 2}, {kernelLine + moduleLine + " f+0x1/0x2 [other]\n", 2}} {
			checkShape(t, openWith(t, options), step.log)
			if cached, _ := filepath.Glob(filepath.Join(options.CacheDir, "*", "*")); len(cached) != step.cached {
				t.Errorf("%s: the cache holds %v, want %d files", name, cached, step.cached)
			}
		}
		options.CacheDir = stock(name) // a file where a folder should be
		checkShape(t, openWith(t, options), kernelLine+moduleLine)

		data := must.Read(t, stock(name))
		s := openData(t, data[:len(data)-1000])
		s.text(t, kernelOops)
		s.wantOneProblem(t, symbolize.Unreadable, "cut short")
	}
}

func TestDWARFInOtherFiles(t *testing.T) {
	const frame, place = "line_write+0xb", "drivers/tty/line.c:21"
	for build, missing := range map[string]string{
		"split-dwarf4": ".dwo", "split-dwarf5": ".dwo", "split-clang": ".dwo", "dwz": "made by dwz",
	} {
		s := open(t, stock(build, "vmlinux"))
		if got, want := s.text(t, " "+frame+"\n"), inlinedTwice(frame, place, ""); got != want {
			t.Errorf("%s: got\n%swant\n%s", build, got, want)
		}
		s.wantNoProblems(t)

		// Another build's .dwo must not stand in.
		other := "split-clang"
		if build == other {
			other = "split-dwarf5"
		}
		s = open(t, tree(t, map[string][]byte{
			"vmlinux":              must.Read(t, stock(build, "vmlinux")),
			"drivers/tty/line.dwo": must.Read(t, stock(other, "drivers/tty/line.dwo")),
		}))
		if got := s.text(t, " "+frame+"\n"); !strings.HasSuffix(got, "ring.h:14\n") {
			t.Errorf("%s alone: got\n%s", build, got)
		}
		s.wantOneProblem(t, symbolize.NoLines, missing)
	}
}
