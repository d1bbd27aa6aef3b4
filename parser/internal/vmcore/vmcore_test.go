package vmcore

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

func readLog(file io.ReaderAt) (string, error) {
	log, err := Open(file)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(log)
	return string(text), err
}

var (
	buffers = []func(*kernel, []string, uint64) string{(*kernel).logInRing, (*kernel).logInRecords, (*kernel).logInText}
	crash   = []string{"BUG: kernel NULL pointer dereference, address: 0000000000000008", "", "Call Trace:"}
)

func ExampleOpen() {
	k := newKernel(architectures[0])
	k.logInRing([]string{"Kernel panic - not syncing: Fatal exception"}, 0)
	log, err := Open(bytes.NewReader(k.asKdump(flagZlib)))
	if err == nil {
		fmt.Println(log.CrashTime.UTC())
		_, err = io.Copy(os.Stdout, log)
	}
	fmt.Println(err)
	// Output:
	// 2026-03-02 09:14:07 +0000 UTC
	// <4>[    0.000005][    C3] Kernel panic - not syncing: Fatal exception
	// <nil>
}

func TestEveryArchitectureBufferAndFormat(t *testing.T) {
	for _, arch := range architectures {
		for i, fill := range buffers {
			k := newKernel(arch)
			want := fill(k, crash, 505)
			files := map[string][]byte{"ELF": k.asELF(), "flattened ELF": flatten(k.asELF(), 5000)}
			for flag := range compressors {
				files[fmt.Sprint("kdump with flag ", flag)] = k.asKdump(flag)
			}
			for format, file := range files {
				if got, err := readLog(bytes.NewReader(file)); got != want || err != nil {
					t.Errorf("%s, buffer %d, %s: got %.200q and %v, want %.200q", arch.name, i, format, got, err, want)
				}
			}
		}
	}
}

func TestLargeLogThatHasWrapped(t *testing.T) {
	const countBits, reusable, descs, descSize = 17, 100_000, 0x10000, 24
	k := newKernel(architecture{"s390x", "s390x", 0, big, 8, 0x100000, 0x100000, 0x3000000, 0x3000000, ""})
	want := k.logInRing(crash[:1], 0)
	k.poke(k.heapPhys+descs, k.pages[k.heapPhys/blockSize+1][:descSize])
	id := uint64(0)
	for range reusable {
		id-- // which also sets the state's two bits
		k.poke(k.heapPhys+descs+id%(1<<countBits)*descSize, k.long(id))
	}
	k.poke(k.heapPhys, k.number(4, countBits))
	k.poke(k.heapPhys+8, k.long(k.heap+descs))
	k.poke(k.heapPhys+32, k.long(id<<2>>2))
	k.poke(k.heapPhys+40, k.number(4, countBits+5))
	k.poke(k.heapPhys+48, k.long(k.heap+0x4000-(1<<(countBits+5)-textSize)))
	if got, err := readLog(bytes.NewReader(k.asKdump(0))); got != want || err != nil {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

// A garbled header can point into a gap of gigabytes.
func TestFlattenedGapsReadAsZeros(t *testing.T) {
	file := flatten([]byte("ab"), 1)
	big.PutUint64(file[flattenedHeaderSize:], regionSize+5) // moves the "b"
	flat, err := openFlattened(bytes.NewReader(file))
	must.OK(t, err)
	got, want := bytes.Repeat([]byte{1}, 3*regionSize), make([]byte, 3*regionSize)
	want[0], want[regionSize+5] = 'a', 'b'
	if _, err := flat.ReadAt(got, 0); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %q and %v", bytes.ReplaceAll(got, []byte{0}, nil), err)
	}
}

func drawDump(t *rapid.T) (file []byte, want string) {
	k := newKernel(rapid.SampledFrom(architectures).Draw(t, "architecture"))
	messages := rapid.SliceOfN(rapid.StringMatching(`[a-z ]{0,60}`), 1, 40).Draw(t, "messages")
	want = buffers[rapid.IntRange(0, 2).Draw(t, "buffer")](k, messages, rapid.Uint64Range(0, 511).Draw(t, "start"))
	if file = k.asELF(); rapid.Bool().Draw(t, "compressed") {
		file = k.asKdump(rapid.SampledFrom(slices.Sorted(maps.Keys(compressors))).Draw(t, "flag"))
	}
	if rapid.Bool().Draw(t, "flattened") {
		file = flatten(file, rapid.IntRange(500, 50000).Draw(t, "chunk size"))
	}
	return file, want
}

func TestAnyLogComesBack(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		file, want := drawDump(t)
		if got, err := readLog(bytes.NewReader(file)); got != want || err != nil {
			t.Fatalf("got %q and %v, want %q", got, err, want)
		}
	})
}

func TestDumpThatIsCutGivesAllOrSaysSo(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		file, want := drawDump(t)
		lost := rapid.IntRange(1, len(file)).Draw(t, "bytes lost")
		got, err := readLog(bytes.NewReader(file[:len(file)-lost]))
		if !strings.HasPrefix(want, got) || (got != want && !errors.Is(err, errCutShort)) {
			t.Fatalf("got %q and %v, want %q", got, err, want)
		}
	})
}

// Most of a dump is zeros, and nothing depends on those. So the damage goes to the other bytes, and near them.
func TestDamagedDumpEndsInTextOrAnError(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		file, _ := drawDump(t)
		var used []int
		for i, c := range file[:len(file)-8] {
			if isText := 'A' <= c && c <= 'z'; c != 0 && !isText {
				used = append(used, i)
			}
		}
		for range 20 {
			at := rapid.SampledFrom(used).Draw(t, "place") + rapid.IntRange(0, 7).Draw(t, "distance")
			old := file[at]
			file[at] = rapid.SampledFrom([]byte{0, 1, '9', 0x7f, 0x80, 0xff}).Draw(t, "byte")
			if text, _ := readLog(bytes.NewReader(file)); len(text) > 10*len(file) {
				t.Fatalf("a dump of %d bytes gave %d", len(file), len(text))
			}
			file[at] = old
		}
	})
}

func TestErrorsSayWhatIsWrong(t *testing.T) {
	for want, spoil := range map[string]func(*kernel){
		"has no VMCOREINFO":             func(k *kernel) { k.info = "" },
		"without CONFIG_PRINTK":         func(k *kernel) { k.info = "PAGESIZE=4096\n" },
		"lacks SIZE(prb_desc)":          func(k *kernel) { k.info = strings.Replace(k.info, "SIZE(prb_desc)", "X", 1) },
		"lacks the page at physical":    func(k *kernel) { delete(k.pages, k.heapPhys/blockSize+4) },
		"is not mapped":                 func(k *kernel) { k.poke(k.imagePhys+blockSize, make([]byte, blockSize)) },
		"is not where VMCOREINFO says":  func(k *kernel) { k.poke(k.heapPhys, []byte{99}) },
		"descriptors have been overwri": func(k *kernel) { k.poke(k.heapPhys+0x1000, make([]byte, blockSize)) },
		"are not read":                  func(k *kernel) { k.uname, k.elf = "vax", 0 },
	} {
		k := newKernel(architectures[0])
		k.logInRing(crash, 0)
		spoil(k)
		for _, file := range [][]byte{k.asELF(), k.asKdump(0)} {
			if _, err := readLog(bytes.NewReader(file)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

// countingReader counts the bytes that are read.
type countingReader struct {
	io.ReaderAt
	count int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.count += len(p)
	return r.ReaderAt.ReadAt(p, offset)
}

func TestRealDump(t *testing.T) {
	data := must.Read(t, testenv.Corpus(t, "logs/machines/vmcore.kdump"))
	file := &countingReader{ReaderAt: bytes.NewReader(data)}
	text, err := readLog(file)
	must.OK(t, err)
	if !strings.HasPrefix(text, "<5>[    0.000000][    T0] Linux version 6.1.0-59") ||
		!strings.HasSuffix(text, "[  T101] CR2: 00000000000000e0\n") {
		t.Errorf("got %s", text)
	}
	if file.count > len(data)/50 {
		t.Errorf("read %d of %d bytes", file.count, len(data))
	}

	// This log is in the kernel's image, so only this tries real page tables.
	d, err := openDump(file)
	must.OK(t, err)
	m := newMemory(d)
	prb := m.symbol("prb")
	if walked := m.walkX86(m.translate(m.symbol("init_top_pgt")), prb); walked != m.translate(prb) || m.err != nil {
		t.Errorf("the page tables have prb at %#x, not %#x: %v", walked, m.translate(prb), m.err)
	}
}

func FuzzOpen(f *testing.F) {
	for i, fill := range buffers {
		k := newKernel(architectures[3*i])
		fill(k, crash, 500)
		f.Add(k.asELF())
		f.Add(k.asKdump(1 << i))
		f.Add(flatten(k.asKdump(flagZstd), 9000))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		log, err := Open(bytes.NewReader(file))
		if (log == nil) == (err == nil) {
			t.Fatalf("got %v and %v", log, err)
		}
		if err == nil {
			_, _ = io.CopyN(io.Discard, log, 1<<20)
		}
	})
}
