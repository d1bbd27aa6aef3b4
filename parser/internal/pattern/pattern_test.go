package pattern_test

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

func ExampleMatch() {
	var f pattern.Fields
	line := []byte("Read of size 4 at addr  ffff0108 by task kworker/0:1/54")
	if pattern.Match("Read of size %d at addr %x by task %s/%d%$", line, &f) {
		fmt.Println(f.Int(0), f.Hex(1), f.String(2), f.Int(3))
	}
	// Output: 4 4294902024 kworker/0:1 54
}

func TestMatch(t *testing.T) {
	for _, test := range []struct {
		pattern, text string
		want          []string // Nil for no match.
	}{
		{"pid %d", "pid -5, more", []string{"-5"}},
		{"pid %d", "pid -", nil},
		{"at %x", "at 0xfF10:", []string{"fF10"}},
		{"at %x", "at 0x", nil},
		{"%w:%d %w", "a.c:12 f+0x1 g", []string{"a.c", "12", "f+0x1"}},
		{"a b", "ab", nil},
		{"end%$", "ending", nil},
		{"in %s", "in a b", []string{"a b"}},
		{"%s(%s){", "#0: ((wq)events){+.+.}", []string{"#0: ", "(wq)events"}},
	} {
		var f pattern.Fields
		var got []string
		if pattern.Match(test.pattern, []byte(test.text), &f) {
			got = []string{}
			for i := range test.want {
				got = append(got, f.String(i))
			}
		}
		if (got == nil) != (test.want == nil) || !slices.Equal(got, test.want) {
			t.Errorf("%q on %q: got %q, want %q", test.pattern, test.text, got, test.want)
		}
	}
}

// Not backtracking must not cost a match.
func TestMatchAgreesWithRegexp(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		pieces := rapid.SliceOfN(rapid.StringMatching(`[ab:]{1,2}`), 1, 4).Draw(t, "pieces")
		text := rapid.StringMatching(`[ab:]{0,10}`).Draw(t, "text")
		want := regexp.MustCompile("^" + strings.Join(pieces, "(.*?)") + "$").FindStringSubmatch(text)
		var f pattern.Fields
		if got := pattern.Match(strings.Join(pieces, "%s")+"%$", []byte(text), &f); got != (want != nil) {
			t.Fatalf("got %v, want %q", got, want)
		}
		for i := 1; i < len(want); i++ {
			if f.String(i-1) != want[i] {
				t.Fatalf("field %d is %q, want %q", i-1, f[i-1], want[i])
			}
		}
	})
}

func TestIndexPrefersEarlierAndLiteralPatterns(t *testing.T) {
	var index pattern.Index[string]
	for _, p := range []string{"%w: %s", "BUG: KASAN", "BUG: %s"} {
		index.Add(p, &p)
	}
	for text, want := range map[string]string{"BUG: KASAN: x": "BUG: KASAN", "BUG: x": "BUG: %s", "usb: x": "%w: %s"} {
		if got := index.Find([]byte(text), new(pattern.Fields)); got == nil || *got != want {
			t.Errorf("%q did not find %q", text, want)
		}
	}
}

// Patterns that share their starts are compared once, which must not change which one wins.
func TestIndexFindsTheFirstMatch(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		start := rapid.SampledFrom([]string{"ab", "%d", "%x", "a%w", "%s:"}).Draw(t, "start")
		patterns := rapid.SliceOfN(rapid.StringMatching(`( ?[ab]){0,3} ?(%d|%\$)?`), 1, 12).Draw(t, "patterns")
		text := []byte(rapid.StringMatching(`(ab|-?11|a:)([ \t]{0,2}[ab1]){0,4}`).Draw(t, "text"))
		var index pattern.Index[string]
		var want *string
		for i := range patterns {
			patterns[i] = start + patterns[i]
			index.Add(patterns[i], &patterns[i])
			if want == nil && pattern.Match(patterns[i], text, new(pattern.Fields)) {
				want = &patterns[i]
			}
		}
		if got := index.Find(text, new(pattern.Fields)); got != want {
			t.Fatalf("got pattern %v, want %v", got, want)
		}
	})
}

// An index takes short cuts, and must find what matching does.
func FuzzIndex(f *testing.F) {
	const template = "Read of size %d at addr %x by task %s/%w%$"
	var index pattern.Index[bool]
	index.Add(template, new(bool))
	f.Add([]byte("Read of  size 4 at addr ffff0108 by task kworker/0:1/54"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var got, want pattern.Fields
		found, matches := index.Find(text, &got) != nil, pattern.Match(template, text, &want)
		if found != matches || (found && !slices.EqualFunc(got[:], want[:], bytes.Equal)) {
			t.Fatalf("the index gives %v and %q, and Match %v and %q", found, got, matches, want)
		}
	})
}
