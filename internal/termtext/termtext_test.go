package termtext_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/termtext"
)

func ExampleEscape() {
	fmt.Println(termtext.Escape("kworker\x1b[2J\u202e\xff é\n"))
	// Output: kworker\x1b[2J\u202e\xff é\n
}

func ExampleEscapeLines() {
	fmt.Println(termtext.EscapeLines("one\r\ntwo\a"))
	// Output:
	// one\r
	// two\a
}

const frameLine = " ring_pop+0x24/0x80 drivers/misc/ring.c:41 [ring]"

// A leading é turns the ASCII path off.
func TestEachByteIsEscapedAlikeAfterASCII(t *testing.T) {
	for _, escape := range []func(string) string{termtext.Escape, termtext.EscapeLines} {
		for c := range 256 {
			text := "a" + string([]byte{byte(c)}) + "z"
			if got, want := escape(text), strings.TrimPrefix(escape("é"+text), "é"); got != want {
				t.Errorf("%q became %q, want %q", text, got, want)
			}
		}
	}
}

func TestPlainTextIsNotCopied(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { termtext.EscapeLines(frameLine + "\t\n") }); n != 0 {
		t.Errorf("%v allocations, want none", n)
	}
}

func BenchmarkEscape(b *testing.B) {
	for _, input := range []struct{ name, text string }{{"ASCII", frameLine}, {"Unicode", "é" + frameLine}} {
		b.Run(input.name, func(b *testing.B) {
			for b.Loop() {
				termtext.Escape(input.text)
			}
		})
	}
}

func TestWriters(t *testing.T) {
	var out strings.Builder
	_, _ = termtext.JSON(&out).Write([]byte("{\"é\":\"\u009b\u202e\x7f\U000e0001\"}\n"))
	_, _ = termtext.KeepColors(&out).Write([]byte("\x1b[1;31ma\x1b[0m\x1b]0;title\a\rb\r\n"))
	want := `{"é":"\u009b\u202e\u007f\udb40\udc01"}` + "\n\x1b[1;31ma\x1b[0m" + `\x1b]0;title\a\rb` + "\r\n"
	if out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
