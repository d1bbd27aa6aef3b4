package pkgfile_test

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/symbolize/internal/pkgfile"
	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const stock = "../../testdata/stock/"

func named(prefix string) func(string) bool {
	return func(name string) bool { return strings.HasPrefix(name, prefix) }
}

func Example() {
	data, _ := os.ReadFile(stock + "debug.rpm")
	p, _ := pkgfile.Parse(data)
	var kernel bytes.Buffer
	err := p.Extract(context.Background(), &kernel, named("vmlinux"))
	fmt.Printf("%q %v\n", kernel.Next(4), err)
	// Output: "\x7fELF" <nil>
}

// extract returns the last of some files, which are taken out one after another.
func extract(data []byte, prefixes ...string) ([]byte, error) {
	var file bytes.Buffer
	p, err := pkgfile.Parse(data)
	for i := 0; err == nil && i < len(prefixes); i++ {
		if file.Reset(); p.MayHave(named(prefixes[i])) {
			err = p.Extract(context.Background(), &file, named(prefixes[i]))
		}
	}
	return file.Bytes(), err
}

func TestAnyOrderAndAnyDamage(t *testing.T) {
	want := must.Read(t, stock+"vmlinux")
	for _, name := range []string{"debug.deb", "debug.rpm"} {
		data := must.Read(t, stock+name)
		for _, order := range [][]string{{"vmlinux"}, {"toy-port", "vmlinux"}, {"vmlinux", "none", "vmlinux"}} {
			if got, err := extract(data, order...); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s, %v: got %d bytes, and %v", name, order, len(got), err)
			}
		}
		for size := 8; size < len(data)-1; size += 199 {
			if _, err := extract(data[:size], "vmlinux"); !strings.Contains(fmt.Sprint(err), "cut short") {
				t.Errorf("%s: the first %d bytes give %v", name, size, err)
			}
		}
	}
}

func pack(tb testing.TB, plain []byte) []byte {
	w, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	must.OK(tb, err)
	return w.EncodeAll(plain, nil)
}

func deb(payload []byte) []byte {
	return fmt.Appendf(nil, "!<arch>\n%-48s%-10d`\n2.0\n%-48s%-10d`\n%s",
		"debian-binary", 4, "data.tar.zst", len(payload), payload)
}

// tarOf has a link that is named like a kernel, and then two files.
func tarOf(tb testing.TB, kernel []byte) []byte {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	must.OK(tb, w.WriteHeader(&tar.Header{Name: "vmlinux", Typeflag: tar.TypeSymlink, Linkname: "boot/vmlinux"}))
	for _, name := range []string{"boot/vmlinux", "other"} {
		must.OK(tb, w.WriteHeader(&tar.Header{Name: name, Size: int64(len(kernel))}))
		_, err := w.Write(kernel)
		must.OK(tb, err)
	}
	must.OK(tb, w.Close())
	return archive.Bytes()
}

func TestChecksumAfterTheFileCounts(t *testing.T) {
	payload := pack(t, tarOf(t, bytes.Repeat([]byte("kernel"), 100_000)))
	if got, err := extract(deb(payload), "vmlinux"); err != nil || len(got) != 600_000 {
		t.Errorf("got %d bytes, and %v", len(got), err)
	}
	payload[len(payload)-1]++
	if _, err := extract(deb(payload), "vmlinux"); err == nil {
		t.Error("a wrong checksum passed")
	}
}

func TestBomb(t *testing.T) {
	if _, err := extract(deb(pack(t, tarOf(t, make([]byte, 20<<20)))), "vmlinux"); !errors.Is(err, unpack.ErrBomb) {
		t.Errorf("got %v", err)
	}
}

// indexedRPM has the payload of version 6, whose entries are only indexes into the header's lists.
// Its files are a folder, two hard links to one file, and the kernel.
func indexedRPM() []byte {
	be := binary.BigEndian
	var index, store []byte
	for _, list := range []struct {
		tag    uint32
		values string
	}{
		{1117, "boot\x00a\x00b\x00vmlinux\x00"},
		{1030, "\x41\xed\x81\xa4\x81\xa4\x81\xa4"},
		{1096, "\x00\x00\x00\x01\x00\x00\x00\x02\x00\x00\x00\x02\x00\x00\x00\x03"},
		{1028, "\x00\x00\x10\x00\x00\x00\x00\x03\x00\x00\x00\x03\x00\x00\x00\x06"},
	} {
		for _, word := range []uint32{list.tag, 0, uint32(len(store)), 4} {
			index = be.AppendUint32(index, word)
		}
		store = append(store, list.values...)
	}
	intro := []byte("\x8e\xad\xe8\x01\x00\x00\x00\x00")
	payload := "07070X00000000\x00\x0007070X00000001\x00\x0007070X00000002\x00\x00abc\x00" +
		"07070X00000003\x00\x00kernel\x00\x00" +
		"070701" + strings.Repeat("0", 11*8) + "0000000b00000000TRAILER!!!\x00\x00\x00\x00"
	return slices.Concat([]byte("\xed\xab\xee\xdb"), make([]byte, 92), intro, make([]byte, 8),
		intro, be.AppendUint32(be.AppendUint32(nil, 4), uint32(len(store))), index, store, []byte(payload))
}

func TestIndexedPayload(t *testing.T) {
	if got, err := extract(indexedRPM(), "vmlinux"); err != nil || string(got) != "kernel" {
		t.Errorf("got %q, and %v", got, err)
	}
}

func FuzzExtract(f *testing.F) {
	f.Add(must.Read(f, stock+"debug.deb"))
	f.Add(must.Read(f, stock+"debug.rpm"))
	f.Add(deb(tarOf(f, []byte("kernel"))))
	f.Add(indexedRPM())
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := extract(data, "vmlinux")
		if errors.Is(err, io.EOF) {
			t.Fatal("the error says nothing")
		}
		if again, againErr := extract(data, "vmlinux", "vmlinux"); err == nil && againErr == nil && len(first) != len(again) {
			t.Errorf("got %d bytes, and then %d", len(first), len(again))
		}
	})
}
