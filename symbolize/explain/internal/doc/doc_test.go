package doc

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
)

// outsideCode returns what CommonMark leaves outside code spans and fences: a
// run of backticks opens one, and the next run of that length closes it.
func outsideCode(markdown string) string {
	var outside strings.Builder
	for open := 0; markdown != ""; {
		run := len(markdown) - len(strings.TrimLeft(markdown, "`"))
		switch {
		case open == 0 && run == 0:
			outside.WriteByte(markdown[0])
		case open == 0:
			open = run
		case run == open:
			open = 0
		}
		markdown = markdown[max(run, 1):]
	}
	return outside.String()
}

func documentOf(text string) *Document {
	return &Document{Title: text, Origin: text, Sections: []Section{{
		Heading: Say("In %s at %s", Code(text), Place(text, 1, "/src/a.c")),
		Listing: []Row{{Gutter: "1", Text: text, Marked: true}},
		Lines:   []Text{Say("It says %s.", Quote(text))},
	}}}
}

func TestTextStaysText(t *testing.T) {
	pieces := rapid.SampledFrom([]string{
		"`", "```", " ", "\n", "\r", "\\", "<b>", "[a](b)", "@name", "#1", "*", "%s", "\x1b[2J", "\x1b]8;;", "\x9b",
	})
	harmless := documentOf("x")
	testenv.Property(t, func(t *rapid.T) {
		d := documentOf(strings.Join(rapid.SliceOfN(pieces, 1, 8).Draw(t, "text"), "") + "x")
		if got, want := outsideCode(d.Markdown()), outsideCode(harmless.Markdown()); got != want {
			t.Fatalf("Markdown has %q outside code, want %q", got, want)
		}
		for _, control := range []string{"\x1b", "\n", "\r", "\x9b"} {
			if strings.Count(d.Colored(), control) != strings.Count(harmless.Colored(), control) {
				t.Fatalf("%q reaches the terminal: %q", control, d.Colored())
			}
		}
	})
}

func TestOnlyATerminalGetsLinks(t *testing.T) {
	d := Document{Sections: []Section{{Lines: []Text{Place("a.c", 7, "/my src/a.c")}}}}
	want := "\x1b]8;;file:///my%20src/a.c#7\x1b\\\x1b[32ma.c:7\x1b[m\x1b]8;;\x1b\\"
	if !strings.Contains(d.Colored(), want) {
		t.Errorf("got %q, want %q in it", d.Colored(), want)
	}
	if got := d.Plain(); got != "\n\na.c:7\n" {
		t.Errorf("got %q", got)
	}
}
