package symbolize_test

import (
	"bytes"
	"debug/pe"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
)

//go:generate sh testdata/stock/build.sh

// stock returns a path under the toy that is built like a distribution's kernel.
func stock(elem ...string) string {
	return filepath.Join(append([]string{"testdata", "stock"}, elem...)...)
}

const (
	stockRelease = "6.1.0-9-amd64"
	stockTask    = "CPU: 0 PID: 1 Comm: a Not tainted " + stockRelease + " #1 Debian 6.1.9-1\n"
	mtu          = "struct net_device.mtu"
)

// x86Oops is the log of a read of an address near NULL.
func x86Oops(addr int, pc string) string {
	return fmt.Sprintf("BUG: kernel NULL pointer dereference, address: %016x\n"+
		"#PF: supervisor read access in kernel mode\nOops: 0000 [#1] SMP\n%sRIP: 0010:%s\n"+
		"Call Trace:\n start_kernel+0x1e/0x40\n---[ end trace 0 ]---\n", addr, stockTask, pc)
}

func arm64Oops(addr int, pc string) string {
	return fmt.Sprintf("Unable to handle kernel NULL pointer dereference at virtual address %016x\n"+
		"Internal error: Oops: 0000000096000004 [#1] SMP\n%spc : %s\n"+
		"Call trace:\n %[3]s\n start_kernel+0x38/0x54\n---[ end trace 0 ]---\n", addr, stockTask, pc)
}

var (
	kernelOops = x86Oops(0x10, "dev_mtu+0xc/0x20")
	moduleOops = x86Oops(0x10, "port_mtu+0xe/0x20 [toy_port]")
)

// member returns the member that the log's one report accessed.
func (r *recorder) member(tb testing.TB, log string) string {
	tb.Helper()
	for report, err := range parser.Reports(strings.NewReader(log)) {
		must.OK(tb, err)
		r.Report(report)
		return r.NameMember(report).Field
	}
	tb.Fatal("the log has no report")
	return ""
}

func bzImage(payload []byte) []byte {
	const setupSectors, payloadOffset = 2, 100
	image := make([]byte, (setupSectors+1)*512+payloadOffset)
	copy(image, "MZ")
	image[0x1f1] = setupSectors
	copy(image[0x202:], "HdrS\x0f\x02")
	binary.LittleEndian.PutUint32(image[0x248:], payloadOffset)
	binary.LittleEndian.PutUint32(image[0x24c:], uint32(len(payload)+4))
	return slices.Concat(image, payload, []byte("size"), []byte("the decompressor's code"))
}

func zboot(payload []byte) []byte {
	header := make([]byte, 0x100)
	copy(header, "MZ\x00\x00zimg")
	binary.LittleEndian.PutUint32(header[8:], uint32(len(header)))
	binary.LittleEndian.PutUint32(header[12:], uint32(len(payload)))
	return slices.Concat(header, payload, []byte("size and other sections"))
}

func unified(tb testing.TB, kernel []byte) []byte {
	const start = 0x200
	image := bytes.NewBufferString("MZ" + strings.Repeat("\x00", 0x3a) + "\x40\x00\x00\x00PE\x00\x00")
	linux := pe.SectionHeader32{VirtualSize: uint32(len(kernel)), SizeOfRawData: 1 << 20, PointerToRawData: start}
	copy(linux.Name[:], ".linux")
	must.OK(tb, binary.Write(image, binary.LittleEndian, pe.FileHeader{NumberOfSections: 2}))
	must.OK(tb, binary.Write(image, binary.LittleEndian, []pe.SectionHeader32{{}, linux}))
	return slices.Concat(image.Bytes(), make([]byte, start-image.Len()), kernel)
}

func gzipped(tb testing.TB, data []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(data)
	must.OK(tb, err)
	must.OK(tb, w.Close())
	return packed.Bytes()
}

func zstdPacked(tb testing.TB, data []byte) []byte {
	w, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	must.OK(tb, err)
	return w.EncodeAll(data, nil)
}

func openData(tb testing.TB, data []byte, paths ...string) *recorder {
	return openWith(tb, symbolize.Options{Files: []symbolize.File{{Name: "vmlinuz", Data: data}}, Paths: paths})
}

func stockImage(tb testing.TB) []byte { return bzImage(must.Read(tb, stock("payload.gz"))) }

func TestBzImageInEachCompression(t *testing.T) {
	for _, ending := range []string{"gz", "bz2", "lzma", "xz", "lzo", "lz4", "zst"} {
		t.Run(ending, func(t *testing.T) {
			payload := must.Read(t, stock("payload."+ending))
			s := openData(t, bzImage(payload))
			checkShape(t, s, " [<ffffffff810000b4>]« start_kernel+0x14/0x40»\n")
			if got := s.member(t, kernelOops); got != mtu {
				t.Errorf("the member is %q", got)
			}
			s.wantOneProblem(t, symbolize.NoLines, "names and struct members, but no source lines")
			openData(t, bzImage(payload[:len(payload)/2])).wantOneProblem(t, symbolize.Unreadable, "cannot unpack it")
		})
	}
}

func TestArm64Images(t *testing.T) {
	flat := must.Read(t, stock("Image"))
	for name, data := range map[string][]byte{
		"Image":    flat,
		"Image.gz": gzipped(t, flat),
		"zboot":    zboot(zstdPacked(t, flat)),
		"unified":  unified(t, zboot(gzipped(t, flat))),
	} {
		t.Run(name, func(t *testing.T) {
			s := openData(t, data)
			checkShape(t, s, " [<ffff8000800000e4>]« start_kernel+0x20/0x54»\n")
			if got := s.member(t, arm64Oops(0x10, "dev_mtu+0x18/0x2c")); got != mtu {
				t.Errorf("the member is %q", got)
			}
		})
	}
}

func TestMemberFromPrototype(t *testing.T) {
	s := openData(t, stockImage(t), stock("toy-port.ko.xz"))
	for log, want := range map[string]string{
		x86Oops(0x8, "socket_mtu+0x0/0x10"):  "struct socket.dev",
		x86Oops(0x10, "socket_mtu+0x4/0x10"): mtu,
		moduleOops:                           mtu,
		// These bytes are cast, and that function has lost its first argument.
		x86Oops(0x1c, "socket_cookie+0x0/0x10"):            "",
		x86Oops(0x14, "queue_length.constprop.0+0x9/0x10"): "",
	} {
		if got := s.member(t, log); got != want {
			t.Errorf("got %q, want %q, for\n%s", got, want, log)
		}
	}
	s.wantOneProblem(t, symbolize.NoLines, "sudo apt install linux-image-6.1.0-9-amd64-dbg=6.1.9-1")

	// Clang drops the argument and keeps the name. The prototype would say "struct socket.protocol", so the caller tells.
	s = open(t, stock("Image"))
	log := arm64Oops(0x14, "queue_length+0x14/0x28")
	alone := strings.Replace(log, " start_kernel+0x38/0x54\n", "", 1)
	if got, gotAlone := s.member(t, log), s.member(t, alone); got != "struct net_device.length" || gotAlone != "" {
		t.Errorf("got %q, and without the caller %q", got, gotAlone)
	}
}

func TestBootImageOfAnotherBuild(t *testing.T) {
	for want, log := range map[string]string{
		"its release is 6.1.0-9-amd64": strings.Replace(kernelOops, "-9-", "-10-", 1),
		"dev_mtu has size 0x20":        strings.Replace(kernelOops, "/0x20", "/0x30", 1),
		"its build id is":              strings.Replace(kernelOops, "6.1.9-1", strings.Repeat("ab", 20), 1),
	} {
		s := openData(t, stockImage(t))
		if got := s.member(t, log); got != "" {
			t.Errorf("got %q", got)
		}
		s.wantOneProblem(t, symbolize.WrongBuild, want)
	}
}

func TestUnusableBootImages(t *testing.T) {
	flat, zeros := must.Read(t, stock("Image")), make([]byte, 20<<20)
	tokens := bytes.Index(flat, []byte("0\x001\x002\x00"))
	count := bytes.LastIndex(flat[:tokens], []byte("\x0b\x00\x00\x00\x00\x00\x00\x00")) // of symbols
	nested := stockImage(t)
	for range 6 {
		nested = zboot(nested)
	}
	for message, data := range map[string][]byte{
		"boot image is cut short":    stockImage(t)[:2000],
		"it is cut short, or":        flat[:tokens],
		"kallsyms table is cut":      slices.Concat(flat[:count], zeros[:4], flat[count+4:]),
		"EFI program with no kernel": append([]byte("MZ"), zeros[:100]...),
		"wrapped more than 6 times":  nested,
		"neither code nor":           must.Read(t, stock("vmlinux-btf-only")),
		"not an ELF file":            zstdPacked(t, zeros),
		"corrupt ELF headers":        zstdPacked(t, append([]byte("\x7fELF"), zeros...)),
		"more than 100 times":        zstdPacked(t, append([]byte("\x7fELF\x02\x01\x01"), zeros...)),
		"addresses are zero":         []byte("0000000000000000 T _stext\n0000000000000000 T note\n"),
	} {
		openData(t, data).wantOneProblem(t, symbolize.Unreadable, message)
	}
}

func TestDamagedBTFCostsOnlyMembers(t *testing.T) {
	flat := bytes.Clone(must.Read(t, stock("Image")))
	flat[bytes.Index(flat, []byte("\x9f\xeb\x01\x00"))+24+7] = 0x1f // the first type's kind
	s := openData(t, flat)
	checkShape(t, s, " [<ffff8000800000e4>]« start_kernel+0x20/0x54»\n")
	if len(s.problems) == 0 || !strings.Contains(s.problems[0].Error(), "corrupt BTF") {
		t.Errorf("problems are %v", s.problems)
	}
}

// exerciseBootImage looks for members in a file of any content.
func exerciseBootImage(tb testing.TB, cache string, data []byte) {
	files := []symbolize.File{{Name: "vmlinuz", Data: data}}
	s := openWith(tb, symbolize.Options{Files: files, Force: true, CacheDir: cache})
	defer s.Close()
	s.member(tb, kernelOops)
	s.member(tb, arm64Oops(0x10, "dev_mtu+0x18/0x2c"))
	for _, problem := range s.problems {
		if strings.Contains(problem.Error(), "DWARF: ") {
			tb.Errorf("a panic was caught: %v", problem)
		}
	}
}

func TestRandomDamageToAnImage(t *testing.T) {
	random, cache := rand.New(rand.NewPCG(5, 6)), t.TempDir()
	flat := must.Read(t, stock("Image"))
	for range 500 {
		data := bytes.Clone(flat)
		for range 1 + random.IntN(4) {
			data[random.IntN(len(data))] = byte(random.Uint32())
		}
		exerciseBootImage(t, cache, data)
	}
}

func FuzzBootImage(f *testing.F) {
	flat := must.Read(f, stock("Image"))
	for _, data := range [][]byte{flat, zboot(flat), unified(f, flat), stockImage(f)} {
		f.Add(data)
	}
	cache := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) { exerciseBootImage(t, cache, data) })
}
