package container_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser/internal/container"
)

// restore returns the text of the records that are not marked as foreign, and the error after them.
func restore(tb rapid.TB, log string) (string, error) {
	tb.Helper()
	r := container.NewReader(strings.NewReader(log))
	defer r.Close()
	var text strings.Builder
	for last := 0; ; {
		var rec container.Record
		if err := r.Next(&rec); errors.Is(err, io.EOF) {
			return text.String(), nil
		} else if err != nil {
			return text.String(), err
		}
		if rec.Number < last {
			tb.Fatalf("line %d comes after line %d", rec.Number, last)
		}
		if last = rec.Number; rec.Fields == nil || !rec.Fields.Foreign {
			text.Write(rec.Bytes)
		}
	}
}

func pack[W io.WriteCloser](newWriter func(io.Writer) W, text string) []byte {
	var out bytes.Buffer
	w := newWriter(&out)
	_, _ = io.WriteString(w, text) // a buffer takes all
	_ = w.Close()
	return out.Bytes()
}

// qrURLs returns the URL for a log in both encodings.
func qrURLs(log string) []string {
	data := pack(zlib.NewWriter, log)
	var bits, older, newer strings.Builder
	for _, c := range data {
		fmt.Fprintf(&bits, "%08b", c)
	}
	var number big.Int // a last group that is too large for its digits carries, as the kernel's does
	length := 0
	for group := range slices.Chunk([]byte(bits.String()), 13) {
		value := 0
		for _, bit := range group {
			value = 2*value + int(bit-'0')
		}
		digits := max((len(group)+1)/3, 1)
		number.Mul(&number, big.NewInt(int64(math.Pow10(digits))))
		number.Add(&number, big.NewInt(int64(value)))
		length += digits
	}
	fmt.Fprintf(&older, "%0*d", length, &number)
	for group := range slices.Chunk(data, 7) {
		var value uint64
		for i, c := range group {
			value |= uint64(c) << (8 * i)
		}
		fmt.Fprintf(&newer, "%0*d", []int{0, 3, 5, 8, 10, 13, 15, 17}[len(group)], value)
	}
	const url = "https://example.org/panic#?a=x86_64&v=6.12.1&"
	return []string{url + "zl=" + older.String(), url + "z=" + newer.String()}
}

func drawLog(t *rapid.T) string {
	return strings.Join(rapid.SliceOfN(rapid.StringMatching(`\[ 1\.0\] [a-y0-9 ]{0,50}\n`), 1, 20).Draw(t, "lines"), "")
}

func TestQRCodeGivesItsLog(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		log := drawLog(t)
		for _, url := range qrURLs(log) {
			wrapped := ""
			for part := range slices.Chunk([]byte(url), rapid.IntRange(50, 120).Draw(t, "width")) {
				wrapped += "> " + string(part) + "\r\n"
			}
			for _, text := range []string{url + "\n", "see [this](" + url + ").\n", wrapped} {
				if got, err := restore(t, "above\n"+text+"below\n"); got != "above\n"+log+"below\n" || err != nil {
					t.Fatalf("%s: got %q and %v", text, got, err)
				}
			}
		}
	})
}

// About one in twenty of these ends in a number that carries.
func TestQRCodeOfEveryLength(t *testing.T) {
	for n := range 100 {
		log := fmt.Sprintf("[ 1.0] %x\n", new(big.Int).Exp(big.NewInt(77), big.NewInt(int64(n)), nil))
		if got, err := restore(t, qrURLs(log)[0]); got != log || err != nil {
			t.Errorf("got %q and %v, want %q", got, err, log)
		}
	}
}

func TestQRCodeThatIsCutSaysSo(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		for _, url := range qrURLs(drawLog(t)) {
			cut := url[:rapid.IntRange(strings.LastIndex(url, "=")+1, len(url)-1).Draw(t, "length")]
			if _, err := restore(t, cut); err == nil || !strings.Contains(err.Error(), "line 1: the URL of the panic screen") {
				t.Fatalf("%s: got %v", cut, err)
			}
		}
	})
}

func TestOtherURLsStayText(t *testing.T) {
	const log = "GET /map?x=1&z=12 HTTP/1.1\nhttps://example.org/?v=2&z=14\nhttps://example.org/?z=11111111111111111111\n"
	if got, err := restore(t, log); got != log || err != nil {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestFragmentsAreJoined(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		var log, want string
		ownLines := rapid.Bool().Draw(t, "the receiver ends each packet's line")
		for n := range rapid.IntRange(1, 4).Draw(t, "messages") {
			header := fmt.Sprintf("6.12.1,4,%d,99980000,-,caller=T1", 950+n)
			body := rapid.StringMatching(`[a-z][a-z ]{30,80}[a-z]\n( rack=r[0-9]{1,9}\n){0,3}`).Draw(t, "body")
			want += header + ";" + body
			size := rapid.IntRange(7, 30).Draw(t, "packet size")
			var packets []string
			for offset := 0; offset < len(body); offset += size {
				packet := fmt.Sprintf("%s,ncfrag=%d/%d;%s", header, offset, len(body), body[offset:min(offset+size, len(body))])
				if ownLines && !strings.HasSuffix(packet, "\n") {
					packet += "\n"
				}
				packets = append(packets, packet)
			}
			if ownLines {
				packets = rapid.Permutation(packets).Draw(t, "order")
			}
			log += strings.Join(packets, "")
		}
		if got, err := restore(t, log); got != want || err != nil {
			t.Fatalf("%q: got %q and %v, want %q", log, got, err, want)
		}
	})
}

// Each fragment has those before it sorted again, so they must not pile up.
func TestEndlessFragmentsAreGivenOut(t *testing.T) {
	got, err := restore(t, strings.Repeat("4,1,2,-,ncfrag=5/99;a\n", 512))
	if want := "4,1,2,-;a\n4,1,2,-;a\n"; got != want || err != nil {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestRestoredForms(t *testing.T) {
	attachment := "Content-Type: application/gzip\nContent-Transfer-Encoding: base64\n\n"
	for log, want := range map[string]string{
		// Two machines send at once.
		"10.0.0.1 4,1,2,-,ncfrag=0/3;a\n10.0.0.2 4,1,2,-,ncfrag=0/3;x\n" +
			"10.0.0.1 4,1,2,-,ncfrag=1/3;b\n10.0.0.2 4,1,2,-,ncfrag=1/3;y\n": "10.0.0.1 4,1,2,-;ab\n10.0.0.2 4,1,2,-;xy\n",
		// A packet is lost, and one comes twice.
		"4,1,2,-,ncfrag=0/9;ab\n4,2,3,-;next\n":                                "4,1,2,-;ab\n4,2,3,-;next\n",
		"4,1,2,-,ncfrag=0/4;ab\n4,1,2,-,ncfrag=0/4;ab\n4,1,2,-,ncfrag=2/4;c\n": "4,1,2,-;abc\n",

		"Oops#1 Part1\r<4>b\rOops#1 Part2\r<4>a\r":              "<4>a\r\n<4>b\r\n",
		"prose\n> Oops#1 Part1\n> <4>b\n> Oops#1 Part2\n> <4>a": "prose\n> <4>a\n> <4>b\n",

		attachment + base64.StdEncoding.EncodeToString(pack(gzip.NewWriter, "a\nb")) + "\n": "a\nb\n",
	} {
		if got, err := restore(t, log); got != want || err != nil {
			t.Errorf("%q: got %q and %v, want %q", log, got, err, want)
		}
	}
	zipped := attachment + base64.StdEncoding.EncodeToString([]byte("PK\x03\x04")) + "\n"
	if _, err := restore(t, zipped); err == nil || !strings.Contains(err.Error(), "line 4: save this attachment") {
		t.Errorf("a zip attachment: got %v", err)
	}
}

func fuzzRestore(f *testing.F, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, log string) { _, _ = restore(t, log) })
}

func FuzzQRCode(f *testing.F) { fuzzRestore(f, qrURLs("[ 1.000000] BUG: x\n")...) }

func FuzzNetconsole(f *testing.F) {
	fuzzRestore(f, "4,1,2,-,ncfrag=0/12;ab4,1,2,-,ncfrag=2/12;c\n host=a\n4,2,3,-;d\n",
		"Mar  2 09:14:07 web1 4,1,2,-,ncfrag=3/5;a#012\nMar  2 09:14:07 web1 4,1,2,-,ncfrag=0/5;bcd\n")
}
