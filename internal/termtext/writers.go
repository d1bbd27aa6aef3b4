package termtext

import (
	"fmt"
	"io"
	"regexp"
	"sync"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// JSON returns a writer for encoded JSON that turns what a terminal would act on into "\u009b" escapes.
// The values stay the same. Each write must hold whole characters, as those of a json.Encoder do.
func JSON(out io.Writer) io.Writer { return escapingWriter{out, escapeJSON} }

// KeepColors returns a writer that is like [EscapeLines], but keeps colours and CR LF, as a console's log has them.
// Each write must hold whole lines.
func KeepColors(out io.Writer) io.Writer { return escapingWriter{out, escapeButColors} }

type escapingWriter struct {
	out    io.Writer
	escape func([]byte) []byte
}

func (w escapingWriter) Write(text []byte) (int, error) {
	if _, err := w.out.Write(w.escape(text)); err != nil {
		return 0, err
	}
	return len(text), nil
}

// escapeJSON need not look for strings: outside them, JSON has only plain ASCII.
func escapeJSON(text []byte) []byte {
	const del = 0x7f
	plain := 0
	for plain < len(text) && text[plain] < del {
		plain++
	}
	out := text[:plain:plain]
	for text = text[plain:]; len(text) > 0; {
		r, size := utf8.DecodeRune(text)
		if r < del || unicode.IsGraphic(r) {
			out = utf8.AppendRune(out, r)
		} else {
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
		text = text[size:]
	}
	return out
}

// harmless matches a colour, the erasing of the line's rest that often follows one, and a line end with CRs.
var harmless = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("\x1b\\[[0-9;]*m|\x1b\\[0?K|\r+\n") })

func escapeButColors(text []byte) []byte {
	var out []byte
	done := 0
	for _, match := range harmless().FindAllIndex(text, -1) {
		out = append(out, EscapeLines(string(text[done:match[0]]))...)
		out = append(out, text[match[0]:match[1]]...)
		done = match[1]
	}
	return append(out, EscapeLines(string(text[done:]))...)
}
