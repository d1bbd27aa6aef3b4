package lib

import (
	"errors"
	"fmt"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

func TestParseUnsignedReadsWhatWasPrinted(t *testing.T) {
	type notation struct {
		format string
		base   uint64
	}
	notations := []notation{{"%d", 10}, {"%d", 0}, {"%x", 16}, {"%#X", 16}, {"%#x", 0}, {"%o", 8}, {"%#o", 0}, {"%b", 2}}
	testenv.Property(t, func(t *rapid.T) {
		want, n := rapid.Uint64().Draw(t, "value"), rapid.SampledFrom(notations).Draw(t, "notation")
		number := fmt.Sprintf(n.format, want)
		text := number + rapid.SampledFrom([]string{"", "\n", " 1", "k", "x"}).Draw(t, "rest")
		if got, length, overflow := parseUnsigned(text, n.base); got != want || length != len(number) || overflow {
			t.Fatalf("%q in base %d gives %d from %d bytes, overflow %v", text, n.base, got, length, overflow)
		}
	})
}

func FuzzParseUnsigned(f *testing.F) {
	for _, text := range []string{"", "12k", "18446744073709551615", "18446744073709551616"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, length, overflow := parseUnsigned(text, 10)
		want, err := strconv.ParseUint("0"+text[:length], 10, 64)
		if overflow != errors.Is(err, strconv.ErrRange) || (!overflow && (err != nil || got != want)) {
			t.Fatalf("%q gives %d, overflow %v; want %d, %v", text, got, overflow, want, err)
		}
	})
}
