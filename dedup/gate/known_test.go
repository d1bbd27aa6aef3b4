package gate

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

const goodEntry = "# first\n[[bug]]\ntitle = 'WARNING in a'\n\n"

// Each of these comes after goodEntry, so it starts on line 5.
var mistakes = map[string]string{
	"[[bug]]\ntitel = 'x'":                          `:6: unknown key "titel"`,
	"[[bug]]\nTitle = 'x'":                          `:6: unknown key "Title"`,
	"[[bugs]]\ntitle = 'x'":                         ":5: each entry must start with the line [[bug]]",
	"[bug]\ntitle = 'x'":                            ":5: each entry must start with the line [[bug]]",
	"title = 'x'":                                   ":5: title is on line 3 already",
	"[[bug]]\nnote = 'x'":                           ":5: the entry needs a bucket, a title or a frame",
	"[[bug]]\ntitle = WARNING in b":                 `write it as in: title = "WARNING in acme_*"`,
	"[[bug]]\ntitle = \"WARNING in b\nnote = 'x'":   ":6: ",
	"[[bug]]\ntitle = ' '":                          ":6: the title is empty",
	"[[bug]]\nbucket = '3f9c'":                      `:6: "3f9c" is no bucket's id`,
	"[[bug]]\nbucket = 123456789012":                ":6: wrong kind of value",
	"[[bug]]\nframe = 'acme+0x10/0x20'":             `:6: "acme+0x10/0x20" is no function's name`,
	"[[bug]]\nframe = 'a'\nkernels = '6.12'":        `:7: wrong kind of value; write it as in: kernels = ["6.12.*"]`,
	"[[bug]]\nframe = 'a'\nhosts = []":              ":7: name a host",
	"[[bug]]\nframe = 'a'\nexpires = 2030-02-30":    ":7: ",
	"[[bug]]\nframe = 'a'\nexpires = 'soon'":        ":7: ",
	"[[bug]]\nframe = 'a'\nexpires = 2030":          ":7: ",
	"[[bug]]\nframe = 'a'\nexpires = {}":            ":7: ",
	"[[bug]]\nframe = 'a'\nexamples = []":           ":7: examples only serve to find a bucket again",
	"[[bug]]\nexamples = [\n{ titel = 'x' }]":       `:7: unknown key "titel" in an example`,
	"<<<<<<< HEAD\n[[bug]]\nframe = 'a'\n=======\n": ":5: ",
}

func TestMistakeIsAnErrorWithItsLine(t *testing.T) {
	for text, want := range mistakes {
		for _, saved := range []string{goodEntry + text, "\ufeff" + strings.ReplaceAll(goodEntry+text, "\n", "\r\n")} {
			_, err := ParseKnown("known.toml", []byte(saved))
			if err == nil || !strings.HasPrefix(err.Error(), "known.toml:") || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %s", saved, err, want)
			}
		}
	}
}

func TestPatternsAgreeWithRegexps(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		pattern := rapid.StringMatching(`[ab.*]{0,6}`).Draw(t, "pattern")
		text := rapid.StringMatching(`[ab.]{0,6}`).Draw(t, "text")
		expression := "^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$"
		if got := matches(pattern, text); got != regexp.MustCompile(expression).MatchString(text) {
			t.Fatalf("matches(%q, %q) = %t", pattern, text, got)
		}
	})
}

func TestExampleIsReadAsItWasWritten(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		want := example{Title: "x" + rapid.String().Draw(t, "title"), About: rapid.String().Draw(t, "about"), Line: 7}
		table, err := inlineTable(want)
		if err != nil {
			t.Fatal(err)
		}
		known, err := ParseKnown("known.toml", []byte("[[bug]]\nbucket = '0123456789ab'\nexamples = ["+table+"]"))
		if err != nil || known.entries[0].Examples[0] != want {
			t.Fatalf("%s is read as %+v: %v", table, known, err)
		}
	})
}

func FuzzParseKnown(f *testing.F) {
	for text := range mistakes {
		f.Add(goodEntry + text)
	}
	withLine := regexp.MustCompile(`^known:\d+: `)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := ParseKnown("known", []byte(text)); err != nil && !withLine.MatchString(err.Error()) {
			t.Errorf("the error has no line: %v", err)
		}
	})
}
