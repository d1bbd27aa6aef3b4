package unpack_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pierrec/lz4/v4"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const payload = "../../testdata/stock/payload."

var endings = []string{"gz", "bz2", "lzma", "xz", "lzo", "lz4", "zst"}

func Example() {
	packed, _ := os.ReadFile(payload + "lzo")
	plain, err := read(packed)
	fmt.Printf("%q %v\n", plain[:4], err)
	// Output: "\x7fELF" <nil>
}

func read(packed []byte) ([]byte, error) {
	r, err := unpack.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 32<<20))
}

func TestEachFormat(t *testing.T) {
	want, err := read(must.Read(t, payload+"gz"))
	must.OK(t, err)
	for _, ending := range endings {
		packed := must.Read(t, payload+ending)
		for _, after := range []string{"", "size", "much more than a size"} {
			if got, err := read(slices.Concat(packed, []byte(after))); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s before %q: got %d bytes, and %v", ending, after, len(got), err)
			}
		}
		if _, err := read(packed[:len(packed)/2]); !strings.Contains(fmt.Sprint(err), "cut short") {
			t.Errorf("half of %s gives %v", ending, err)
		}
		packed[len(packed)/2] ^= 0x55
		if got, err := read(packed); err == nil && ending != "lz4" { // which has no checksum
			t.Errorf("garbled %s gives %d bytes", ending, len(got))
		}
	}
}

func TestJoinedFiles(t *testing.T) {
	for _, ending := range []string{"gz", "bz2", "xz", "zst"} {
		packed := must.Read(t, payload+ending)
		once, _ := read(packed)
		if got, err := read(bytes.Repeat(packed, 2)); err != nil || !bytes.Equal(got, bytes.Repeat(once, 2)) {
			t.Errorf("%s: got %d bytes, and %v", ending, len(got), err)
		}
	}
}

func TestLZ4EndsWithAFullBlock(t *testing.T) {
	plain := make([]byte, 8<<20)
	block := make([]byte, lz4.CompressBlockBound(len(plain)))
	n, err := lz4.CompressBlock(plain, block, nil)
	must.OK(t, err)
	packed := append(binary.LittleEndian.AppendUint32([]byte("\x02\x21\x4c\x18"), uint32(n)), block[:n]...)
	if got, err := read(append(packed, "size"...)); err != nil || len(got) != len(plain) {
		t.Errorf("got %d bytes, and %v", len(got), err)
	}
}

func FuzzReader(f *testing.F) {
	for _, ending := range endings {
		f.Add(must.Read(f, payload+ending))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		if _, err := read(packed); err != nil && !strings.HasPrefix(err.Error(), "cannot unpack it: ") {
			t.Error(err)
		}
	})
}
