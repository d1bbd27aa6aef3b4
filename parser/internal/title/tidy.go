package title

import (
	"strings"
	"unicode"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// slug turns words into the form of a report's Bug, such as "use-after-free".
func slug(words string) string {
	if words == "out of bounds access" {
		return "out-of-bounds"
	}
	if isSlug(words) {
		return words
	}
	isBreak := func(r rune) bool { return r == ' ' || r == ':' || r == '-' }
	return strings.Join(strings.FieldsFunc(strings.ToLower(words), isBreak), "-")
}

// tidy makes a title one line of printable text, of a bounded length.
func tidy(title string) string {
	if len(title) <= maxTitle && isTidy(title) {
		return strings.TrimSpace(title)
	}
	isBreak := func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }
	runes := []rune(strings.Join(strings.FieldsFunc(title, isBreak), " "))
	return strings.TrimSpace(string(runes[:min(len(runes), maxTitle)]))
}

func isSlug(words string) bool {
	for i := range len(words) {
		isLetter := 'a' <= words[i] && words[i] <= 'z'
		isHyphen := words[i] == '-' && i > 0 && i < len(words)-1 && words[i-1] != '-'
		if !isLetter && !isHyphen {
			return false
		}
	}
	return true
}

// isTidy reports whether a text is printable ASCII with single blanks.
func isTidy(text string) bool {
	for i := range len(text) {
		if c := text[i]; c <= ' ' || c > '~' {
			if c != ' ' || (i > 0 && text[i-1] == ' ') {
				return false
			}
		}
	}
	return true
}

// Generalize replaces what differs from one run to the next, as syzbot does:
// "f+0x1/0x2" by "f", addresses by ADDR, line numbers by LINE and other numbers by NUM.
func Generalize(text string) string {
	if isSlug(text) && !strings.Contains(text, "ffffffff") {
		return text
	}
	var out strings.Builder
	var offset pattern.Fields
	for at := 0; at < len(text); {
		end := at
		for end < len(text) && ascii.IsWordByte(text[end]) {
			end++
		}
		switch {
		case end > at:
			out.WriteString(generalizeWord(text[:at], text[at:end]))
			at = end
		case text[at] == '+' && pattern.Match("+0x%x/0x%x", []byte(text[at:]), &offset):
			at += len("+0x/0x") + len(offset[0]) + len(offset[1])
		default:
			out.WriteByte(text[at])
			at++
		}
	}
	return out.String()
}

func generalizeWord(before, word string) string {
	const digits = "0123456789"
	hex := strings.TrimPrefix(word, "0x")
	isAddress := len(hex) >= 6 && strings.Trim(hex, digits+"abcdef") == "" && strings.ContainsAny(word, digits)
	switch {
	case isAddress || hex == "ffffffff":
		return "ADDR"
	case strings.Trim(word, digits) != "":
		return word
	case strings.HasSuffix(before, ".c:") || strings.HasSuffix(before, ".h:"):
		return "LINE"
	}
	return "NUM"
}
