// Package termtext keeps text that came from a log from acting on a terminal.
package termtext

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape spells out control characters, direction overrides and invalid UTF-8
// in the way Go string literals do. Tabs and line ends are spelled out too.
func Escape(text string) string { return escape(text, "") }

// EscapeLines is like [Escape], but keeps tabs and newlines.
func EscapeLines(text string) string { return escape(text, "\t\n") }

func escape(text, keep string) string {
	plain := plainPrefix(text, keep)
	if plain == len(text) {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	out.WriteString(text[:plain])
	for text = text[plain:]; len(text) > 0; {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case unicode.IsGraphic(r) || strings.ContainsRune(keep, r):
			out.WriteString(text[:size])
		default:
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		text = text[size:]
	}
	return out.String()
}

// plainPrefix returns how many leading bytes are ASCII that needs no escape. For
// most text that is all of them, and then nothing is decoded or copied.
func plainPrefix(text, keep string) int {
	for i := range len(text) {
		if c := text[i]; (c < ' ' || c > '~') && strings.IndexByte(keep, c) < 0 {
			return i
		}
	}
	return len(text)
}
