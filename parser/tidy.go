package parser

import (
	"strings"
	"unicode"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// slug turns words into the form of [Report.Bug], such as "use-after-free".
func slug(words string) string {
	if words == "out of bounds access" {
		return "out-of-bounds"
	}
	if isSlug(words) {
		return words
	}
	return strings.Join(strings.FieldsFunc(strings.ToLower(words), func(r rune) bool { return r == ' ' || r == ':' || r == '-' }), "-")
}

func isSlug(words string) bool {
	for i := range len(words) {
		if c := words[i]; c-'a' >= 26 && (c != '-' || i == 0 || i == len(words)-1 || words[i-1] == '-') {
			return false
		}
	}
	return true
}

// isTidy reports whether a text is printable ASCII with single blanks.
func isTidy(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == ' ' && i > 0 && text[i-1] == ' ' {
			return false
		}
	}
	return true
}

// tidy makes a title one line of printable text, of a bounded length.
func tidy(title string) string {
	if len(title) <= maxTitle && isTidy(title) {
		return strings.TrimSpace(title)
	}
	runes := []rune(strings.Join(strings.FieldsFunc(title, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	return strings.TrimSpace(string(runes[:min(len(runes), maxTitle)]))
}

// generalize replaces what differs from one run to the next, as syzbot does:
// "f+0x1/0x2" by "f", addresses by ADDR, line numbers by LINE and other numbers by NUM.
func generalize(text string) string {
	if isSlug(text) && !strings.Contains(text, "ffffffff") {
		return text
	}
	isWordByte := func(c byte) bool { return isRegisterName(c) && c != '$' }
	var out strings.Builder
	for at := 0; at < len(text); {
		end := at
		for end < len(text) && isWordByte(text[end]) {
			end++
		}
		if end == at {
			var offset pattern.Fields
			if text[at] == '+' && pattern.Match("+0x%x/0x%x", []byte(text[at:]), &offset) {
				at += len("+0x/0x") + len(offset[0]) + len(offset[1])
			} else {
				out.WriteByte(text[at])
				at++
			}
			continue
		}
		word := text[at:end]
		hex := strings.TrimPrefix(word, "0x")
		switch isNumber := strings.Trim(word, "0123456789") == ""; {
		case len(hex) >= 6 && strings.Trim(hex, "0123456789abcdef") == "" && strings.ContainsAny(word, "0123456789") || hex == "ffffffff":
			word = "ADDR"
		case isNumber && (strings.HasSuffix(text[:at], ".c:") || strings.HasSuffix(text[:at], ".h:")):
			word = "LINE"
		case isNumber:
			word = "NUM"
		}
		out.WriteString(word)
		at = end
	}
	return out.String()
}
