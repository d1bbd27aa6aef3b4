package xz_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	peer "github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize/internal/xz"
)

func Example() {
	packed, _ := os.ReadFile("../../testdata/kernels/forms/vmlinux.xz")
	plain, err := unpack(packed)
	fmt.Printf("%q %v\n", plain[:4], err)
	// Output: "\x7fELF" <nil>
}

func unpack(packed []byte) ([]byte, error) {
	r, err := xz.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 64<<20))
}

// codeLike returns bytes that repeat in part, and are full of what the branch filters look for.
func codeLike(size int) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	common := []byte("\x00\x00\xff\xff\xe8\xe9\xeb\x48\x01\x40\x7f\x94\x90\xf0\xf8\xef\x17\x97\x31\x80\xe7")
	data := []byte{0}
	for len(data) < size {
		switch random.IntN(16) {
		case 0:
			from := random.IntN(len(data))
			data = append(data, data[from:min(from+random.IntN(40), len(data))]...)
		case 1, 2:
			data = append(data, byte(random.Uint32()))
		default:
			data = append(data, common[random.IntN(len(common))])
		}
	}
	return data[:size]
}

func runXZ(tb testing.TB, plain []byte, options ...string) ([]byte, error) {
	cmd := exec.Command(testenv.Tool(tb, "xz"), append([]string{"-1", "-c"}, options...)...)
	cmd.Stdin = bytes.NewReader(plain)
	return cmd.Output()
}

func TestWhatXZWrites(t *testing.T) {
	const small = "--lzma2=dict=64KiB"
	plain := codeLike(200 << 10)
	for _, options := range [][]string{
		{"--check=none"}, {"--check=crc32"}, {"--check=sha256"}, {"-T2", "--block-size=30000"},
		{"--lzma2=lc=0,lp=2,pb=4,dict=64KiB"}, {"--lzma2=lc=4,pb=0,dict=4096"},
		{"--x86", small}, {"--powerpc", small}, {"--arm", small}, {"--armthumb", small},
		{"--sparc", small}, {"--arm64", small}, {"--riscv", small},
	} {
		t.Run(options[0], func(t *testing.T) {
			packed, err := runXZ(t, plain, options...)
			if err != nil {
				t.Skipf("this xz is too old for %s", options[0])
			}
			// A kernel appends the size.
			if got, err := unpack(append(packed, 0, 0x20, 3, 0)); err != nil || !bytes.Equal(got, plain) {
				t.Errorf("got %d other bytes, and error %v", len(got), err)
			}
		})
	}
}

func TestRISCVFilter(t *testing.T) {
	// Debian 12's xz lacks the filter, so xz 5.8 has packed this.
	got, err := unpack(must.Read(t, filepath.Join("testdata", "riscv.xz")))
	if err != nil || !bytes.Equal(got, codeLike(len(got))) || len(got) < 8000 {
		t.Errorf("got %d other bytes, and error %v", len(got), err)
	}
}

func packWithPeer(tb testing.TB, config peer.WriterConfig, plain []byte) []byte {
	var packed bytes.Buffer
	w, err := config.NewWriter(&packed)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := w.Write(plain); err != nil || w.Close() != nil {
		tb.Fatal(err)
	}
	return packed.Bytes()
}

func TestWindowSlidesAcrossStreams(t *testing.T) {
	noise := make([]byte, 100<<10) // which is stored as it is
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	long := bytes.Repeat(codeLike(3001), 3000)
	config := peer.WriterConfig{DictCap: 128 << 10}
	packed := append(append(packWithPeer(t, config, noise), 0, 0, 0, 0), packWithPeer(t, config, long)...)
	if got, err := unpack(packed); err != nil || !bytes.Equal(got, append(noise, long...)) {
		t.Errorf("got %d other bytes, and error %v", len(got), err)
	}
}

func TestSkip(t *testing.T) {
	plain := codeLike(100 << 10)
	packed, err := runXZ(t, plain, "-T2", "--block-size=10000")
	if err != nil {
		t.Fatal(err)
	}
	r, _ := xz.NewReader(packed)
	at, got := 0, make([]byte, 100)
	for _, n := range []int{0, 5, 9795, 20000, 35001} {
		err := r.Skip(int64(n))
		if _, readErr := io.ReadFull(r, got); errors.Join(err, readErr) != nil || !bytes.HasPrefix(plain[at+n:], got) {
			t.Fatalf("after skipping %d from %d: %v, %v", n, at, err, readErr)
		}
		at += n + len(got)
	}
	if !r.HasSkipped() || r.Checked() != 60000 || r.Skip(1<<20) == nil {
		t.Errorf("skipped: %v, checked %d", r.HasSkipped(), r.Checked())
	}
}

func TestLZMA(t *testing.T) {
	plain := codeLike(50 << 10)
	for _, config := range []lzma.WriterConfig{{EOSMarker: true}, {Size: int64(len(plain))}} {
		var packed bytes.Buffer
		w, _ := config.NewWriter(&packed)
		if _, err := w.Write(plain); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		r, _ := xz.NewLZMAReader(packed.Bytes())
		if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, plain) {
			t.Errorf("got %d other bytes, and error %v", len(got), err)
		}
		r, _ = xz.NewLZMAReader(packed.Bytes()[:packed.Len()/2])
		if _, err := io.ReadAll(r); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("half of it gives %v", err)
		}
	}
}

func TestDamageIsNeverSilent(t *testing.T) {
	plain := codeLike(300)
	packed := packWithPeer(t, peer.WriterConfig{DictCap: 4096}, plain)
	for i := range packed {
		if _, err := unpack(packed[:i]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("the first %d bytes give %v", i, err)
		}
		garbled := bytes.Clone(packed)
		garbled[i] ^= 0x14
		if got, err := unpack(garbled); err == nil && !bytes.Equal(got, plain) {
			t.Fatalf("a change of byte %d passed", i)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(packWithPeer(f, peer.WriterConfig{DictCap: 4096, NoCheckSum: true}, codeLike(300)))
	f.Add(must.Read(f, filepath.Join("testdata", "riscv.xz")))
	f.Add([]byte("\x5d\x00\x00\x01\x00\xff\xff\xff\xff\xff\xff\xff\xff\x00\x30\xc1\xfb\xff\xff\xff\xe0\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, packed []byte) {
		if r, err := xz.NewLZMAReader(packed); err == nil {
			_, _ = io.CopyN(io.Discard, r, 1<<20)
		}
		got, err := unpack(packed)
		if err != nil {
			return
		}
		if r, err := peer.NewReader(bytes.NewReader(packed)); err == nil {
			if want, err := io.ReadAll(r); err == nil && !bytes.HasPrefix(want, got) {
				t.Errorf("got %q, and the library %q", got, want)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	packed := must.Read(b, testenv.Corpus(b, "kernels", "arm64-generic", "vmlinux.xz"))
	for name, open := range map[string]func() (io.Reader, error){
		"ksplat":    func() (io.Reader, error) { return xz.NewReader(packed) },
		"ulikunitz": func() (io.Reader, error) { return peer.NewReader(bytes.NewReader(packed)) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, _ := open()
				n, err := io.Copy(io.Discard, r)
				if err != nil {
					b.Fatal(err)
				}
				b.SetBytes(n)
			}
		})
	}
}
