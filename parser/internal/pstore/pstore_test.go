package pstore_test

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser/internal/pstore"
)

// join returns the text of each log in some records.
func join(text string) []string {
	_, records := pstore.Split("", []byte(text))
	var logs []string
	for _, log := range pstore.Join(records) {
		var text strings.Builder
		for _, line := range log.Lines {
			if !line.Marker {
				text.Write(line.Text)
			}
		}
		logs = append(logs, text.String())
	}
	return logs
}

func ExampleJoin() {
	fmt.Print(join("Oops#1 Part1\n<4>b\nOops#1 Part2\n<4>a\nPanic#2 Part1\n<4>b\n<0>c\n")[0])
	// Output:
	// <4>a
	// <4>b
	// <0>c
}

func bootLines(boot, count int) []string {
	lines := []string{"<5>[    0.000000] Linux version 6.12.0\n"}
	for n := range count - 1 {
		lines = append(lines, fmt.Sprintf("<4>[%5d.%06d] a line\n", n, boot))
	}
	return lines
}

// dump cuts lines into records as the kernel does.
func dump(name string, lines []string, partSize int) []string {
	var records []string
	for end := len(lines); end > 0; end -= partSize {
		header := fmt.Sprintf("%s Part%d\n", name, len(records)+1)
		records = append(records, header+strings.Join(lines[max(end-partSize, 0):end], ""))
	}
	return records
}

func TestEachBootComesBackOnce(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		var text string
		var want []string
		for boot := range rapid.IntRange(1, 3).Draw(t, "boots") {
			lines := bootLines(boot, rapid.IntRange(10, 40).Draw(t, "lines"))
			oopsEnd := rapid.IntRange(6, len(lines)).Draw(t, "end of the oops")
			oopsStart := rapid.IntRange(1, oopsEnd-5).Draw(t, "start of the oops")
			panicStart := rapid.IntRange(oopsStart, oopsEnd-1).Draw(t, "start of the panic")
			// A later boot's dump shows itself by a part that has come before.
			size := rapid.IntRange(2, 12).Draw(t, "part size")
			records := slices.Concat(dump("Oops#1", lines[oopsStart:oopsEnd], size), dump("Panic#2", lines[panicStart:], size))
			if boot == 0 {
				records = rapid.Permutation(records).Draw(t, "order")
			}
			text += strings.Join(records, "") + records[0]
			want = append(want, strings.Join(lines[oopsStart:], ""))
		}
		if got := join(text); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestJoin(t *testing.T) {
	for name, test := range map[string]struct {
		text string
		want []string
	}{
		"systemd's labels": {
			"dmesg-efi-2:\nOops#1 Part2\n<4>a\ndmesg-efi-1:\nOops#1 Part1\n<4>b\n", []string{"<4>a\n<4>b\n"},
		},
		"systemd's files of two boots, the second longer": {
			"Oops#1 Part2\n<4>a\nOops#1 Part1\n<4>b\nOops#1 Part3\n<4>x\nOops#1 Part2\n<4>y\nOops#1 Part1\n<4>z\n",
			[]string{"<4>a\n<4>b\n", "<4>x\n<4>y\n<4>z\n"},
		},
		"tail's labels": {
			"==> dmesg-efi-1 <==\nOops#1 Part1\n<4>b\n\n==> dmesg-efi-2 <==\nOops#1 Part2\n<4>a\n", []string{"<4>a\n<4>b\n"},
		},
		"grep's names": {"x:Oops#1 Part1\nx:<4>a\ny:Panic#2 Part1\ny:<4>a\n", []string{"x:<4>a\n"}},
		"error correction": {
			"Oops#1 Part1\n<4>a\nECC: No errors detected\nPanic#2 Part1\n<4>a\n<0>b\n",
			[]string{"<4>a\nECC: No errors detected\n<0>b\n"},
		},
		"a lost part": {
			"Oops#1 Part1\n<4>c\nOops#1 Part3\n<4>a\n",
			[]string{"<4>a\n** pstore part missing: printk messages dropped **\n<4>c\n"},
		},
		"a lost part that the panic has": {
			"Oops#1 Part1\n<4>c\n<4>d\n<4>e\n<4>f\nOops#1 Part3\n<4>a\n" +
				"Panic#2 Part1\n<4>a\n<4>b\n<4>c\n<4>d\n<4>e\n<4>f\n<0>g\n",
			[]string{"<4>a\n<4>b\n<4>c\n<4>d\n<4>e\n<4>f\n<0>g\n"},
		},
		"other text after the parts": {
			"Oops#1 Part1\n<4>b\nOops#1 Part2\n<4>a\n\nThanks,\nme\n", []string{"<4>a\n<4>b\n\nThanks,\nme\n"},
		},
		"a log that repeats itself": {
			strings.Repeat("Oops#1 Part1\n<4>a\nb\nc\nd\n", 2), slices.Repeat([]string{"<4>a\nb\nc\nd\n"}, 2),
		},
		"dumps of two boots": {"Oops#1 Part1\n<4>a\nPanic#2 Part1\n<4>b\n", []string{"<4>a\n", "<4>b\n"}},
	} {
		if got := join(test.text); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

const record = "Oops#1 Part1\n<1>[    4.293894] BUG: kernel NULL pointer dereference, address: 0000000000000000\n"

func packedRecords(tb testing.TB) [][]byte {
	tb.Helper()
	var raw, wrapped, frame bytes.Buffer
	deflater, err := flate.NewWriter(&raw, flate.BestSpeed)
	must.OK(tb, err)
	encoder, err := zstd.NewWriter(&frame)
	must.OK(tb, err)
	for _, w := range []io.WriteCloser{deflater, zlib.NewWriter(&wrapped), encoder} {
		_, err := io.WriteString(w, record)
		must.OK(tb, err)
		must.OK(tb, w.Close())
	}
	block := make([]byte, lz4.CompressBlockBound(len(record)))
	n, err := lz4.CompressBlock([]byte(record), block, nil)
	must.OK(tb, err)
	lzo := slices.Concat([]byte{byte(17 + len(record))}, []byte(record), []byte{17, 0, 0})
	return [][]byte{raw.Bytes(), wrapped.Bytes(), frame.Bytes(), block[:n], lzo}
}

func TestInflate(t *testing.T) {
	for i, packed := range packedRecords(t) {
		if text, err := pstore.Inflate(packed); string(text) != record || err != nil {
			t.Errorf("compression %d: got %q and %v", i, text, err)
		}
		if _, err := pstore.Inflate(packed[:len(packed)/2]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Errorf("compression %d, cut short: got %v", i, err)
		}
	}
}

func FuzzRecords(f *testing.F) {
	for _, packed := range packedRecords(f) {
		f.Add(packed)
	}
	f.Add([]byte("dmesg-efi-1:\nOops#1 Part1\n<4>b\nOops#1 Part3\n<4>a\nPanic#2 Part1\n<4>b\n<0>c\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := pstore.Inflate(data); err == nil {
			data = text
		}
		data = append(data, '\n')
		for _, log := range join(string(data)) {
			for line := range strings.Lines(log) {
				if !bytes.Contains(data, []byte(line)) && !strings.Contains(line, "part missing") {
					t.Fatalf("%q is not in the records", line)
				}
			}
		}
	})
}
