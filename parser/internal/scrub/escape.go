package scrub

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

type escapeKind uint8

const (
	literal   escapeKind = iota // stands for itself
	character                   // stands for one byte
	markup                      // a colour, a tag or an invisible mark
	noise                       // no text at all
	lineBreak                   // stands for a line end
)

// escape is what len raw bytes stand for.
type escape struct {
	len   int
	kind  escapeKind
	value byte
}

const esc = 0x1b

// Marks are the printable characters that may start an escape.
const Marks = `#&<\^`

// MayEscape is a quick test of whether the mark at text[i] starts an escape. It must not be the last byte.
func MayEscape(text []byte, i int) bool {
	switch next := text[i+1]; text[i] {
	case '#':
		// It may also end a prompt, but not after an indent, as in KUnit's "    # test: ".
		return next == '0' || (next == ' ' && !ascii.Has(text, i-len("  "), "  "))
	case '<':
		// <TASK> and the [<ffffffff81234567>] of old kernels are common, and no tags.
		isAddress := ascii.IsHex(next) && ascii.IsHex(ascii.At(text, i+2))
		return next == '/' || (ascii.IsLetter(next) && next != 'T' && !isAddress)
	}
	return true
}

// escapeAt reads what starts with the special byte raw[i].
func escapeAt(raw []byte, i int) escape {
	switch c := raw[i]; {
	case c == '#':
		return octalEscape(raw, i)
	case c == '\\':
		return backslashEscape(raw, i)
	case c == '^':
		return caretEscape(raw, i)
	case c == '&':
		return entity(raw, i)
	case c == '<':
		return htmlTag(raw, i)
	case c >= utf8.RuneSelf:
		return wideCharacter(raw, i)
	default:
		return control(raw, i, 1, c)
	}
}

// control reads the n bytes at i that stand for the byte c.
func control(raw []byte, i, n int, c byte) escape {
	switch {
	case c == '\n':
		return escape{len: n, kind: lineBreak}
	case c == '\r':
		return escape{len: n, kind: markup}
	case c == esc:
		end := sequenceEnd(raw, i+n)
		if end > i+n+1 && raw[i+n] == '[' && raw[end-1] == 'C' { // Windows' console moves the cursor over blanks
			return escape{len: end - i, kind: character, value: ' '}
		}
		return escape{len: end - i, kind: markup}
	case c < ' ' && c != '\t', c == 0x7f:
		return escape{len: n, kind: noise}
	}
	return escape{len: n, kind: character, value: c}
}

// sequenceEnd returns the end of a terminal sequence whose ESC ends at i.
func sequenceEnd(raw []byte, i int) int {
	switch ascii.At(raw, i) {
	case '[': // "[1;31m", "[?25h"
		end := i + 1
		for c := ascii.At(raw, end); '0' <= c && c <= '?'; c = ascii.At(raw, end) {
			end++
		}
		if c := ascii.At(raw, end); '@' <= c && c <= '~' {
			return end + 1
		}
	case ']', '_': // a title, a link or Buildkite's time, up to BEL or ESC
		if n := bytes.IndexAny(raw[i:min(len(raw), i+512)], "\a\x1b"); n >= 0 {
			if raw[i+n] == '\a' {
				n++
			}
			return i + n
		}
	case '(', ')':
		return min(i+2, len(raw))
	case '7', '8', '=', '>', 'M', 'c', '\\':
		return i + 1
	}
	return i
}

// bareColourLen returns the length of a colour that has lost its ESC: "[0;32m".
func bareColourLen(raw []byte, i int) int {
	if raw[i] != '[' {
		return 0
	}
	end := i + 1
	for c := ascii.At(raw, end); ascii.IsDigit(c) || c == ';'; c = ascii.At(raw, end) {
		end++
	}
	if end == i+1 || ascii.At(raw, end) != 'm' {
		return 0
	}
	return end + 1 - i
}

// octalEscape reads rsyslog's "#012" and its like.
func octalEscape(raw []byte, i int) escape {
	// s390 marks a line of code so: "#000000000015f4a6: a7490000".
	if _, ok := ascii.FixedHex(raw, i+1, 16); ok && ascii.At(raw, i+17) == ':' {
		return escape{len: 1}
	}
	if _, ok := ascii.HasAny(raw, i+1, "000", "011", "012", "015", "033"); ok {
		return control(raw, i, 4, (raw[i+2]-'0')<<3|(raw[i+3]-'0'))
	}
	return escape{len: 1}
}

// backslashEscape reads the escapes of /dev/kmsg, and those of a quoted string.
func backslashEscape(raw []byte, i int) escape {
	if ascii.At(raw, i+1) == 'x' {
		if c, ok := ascii.FixedHex(raw, i+2, 2); ok && (c < ' ' || c >= 0x7f || c == '\\') {
			return control(raw, i, 4, byte(c))
		}
	}
	if end, ok := ascii.HasAny(raw, i, `\e[`, `\033[`, `\u001b[`); ok {
		return control(raw, i, end-1-i, esc)
	}
	if c := ascii.At(raw, i+1); strings.IndexByte(markdownEscapes, c) >= 0 && !isACPIPath(raw, i) {
		return escape{len: 2, kind: character, value: c}
	}
	// A path such as C:\new is no line break; one among several is.
	if end, ok := ascii.HasAny(raw, i, `\n`, `\r\n`); ok {
		if !ascii.IsLetter(ascii.At(raw, end)) || i == 0 || bytes.Contains(raw[end:min(len(raw), end+1024)], []byte(`\n`)) {
			return control(raw, i, end-i, '\n')
		}
	}
	return escape{len: 1}
}

// markdownEscapes are the characters that Markdown editors put a backslash before.
const markdownEscapes = "_[]<>*#"

// isACPIPath matches the backslash of "\_SB" at the start of a word.
func isACPIPath(raw []byte, i int) bool {
	return ascii.At(raw, i+1) == '_' && ascii.IsUpper(ascii.At(raw, i+2)) && !ascii.IsLetter(ascii.At(raw, i-1))
}

// caretEscape reads control characters as "cat -v", editors and pagers show them.
func caretEscape(raw []byte, i int) escape {
	switch {
	case ascii.Has(raw, i, "^[["), ascii.Has(raw, i, "^@"):
		return control(raw, i, 2, raw[i+1]-'@')
	case ascii.Has(raw, i, "^M") && (i+2 == len(raw) || raw[i+2] == '^'):
		return escape{len: 2, kind: markup}
	}
	return escape{len: 1}
}

// entity reads the entities that HTML has for ASCII and for spaces.
func entity(raw []byte, i int) escape {
	n := bytes.IndexByte(raw[i:min(len(raw), i+8)], ';')
	if n < 0 {
		return escape{len: 1}
	}
	var value uint64
	switch name := raw[i+1 : i+n]; string(name) {
	case "lt":
		value = '<'
	case "gt":
		value = '>'
	case "amp":
		value = '&'
	case "quot":
		value = '"'
	case "apos":
		value = '\''
	case "nbsp", "#160", "#xa0", "#xA0":
		value = ' '
	default:
		if ascii.Has(name, 0, "#x") {
			value, _ = ascii.Hex(name, 2)
		} else if ascii.Has(name, 0, "#") {
			value, _ = ascii.Decimal(name, 1)
		}
	}
	if value == 0 || value > '~' {
		return escape{len: 1}
	}
	return control(raw, i, n+1, byte(value))
}

// htmlTag reads the tags that a log is commonly set in. <TASK> is none of them.
func htmlTag(raw []byte, i int) escape {
	if end, ok := ascii.HasAny(raw, i, "<br>", "<BR>", "<br/>", "<br />"); ok {
		return escape{len: end - i, kind: lineBreak}
	}
	name, _ := ascii.HasAny(raw, i+1, "/")
	end, ok := ascii.HasAny(raw, name, "pre", "code", "span", "div", "font", "p", "li", "tr", "td", "b")
	if next := ascii.At(raw, end); ok && (next == '>' || next == ' ') {
		if n := bytes.IndexByte(raw[end:min(len(raw), end+256)], '>'); n >= 0 {
			return escape{len: end + n + 1 - i, kind: markup}
		}
	}
	return escape{len: 1}
}

func wideCharacter(raw []byte, i int) escape {
	r, n := utf8.DecodeRune(raw[i:])
	switch {
	case ascii.Has(raw, i, "Â\u00a0"): // a no-break space that was encoded twice
		return escape{len: len("Â\u00a0"), kind: character, value: ' '}
	case ascii.Has(raw, i, "ï»¿"): // a byte-order mark, likewise
		return escape{len: len("ï»¿"), kind: markup}
	case r == '\u00a0', r == '\u202f', r == '\u3000', '\u2000' <= r && r <= '\u200a', raw[i] == 0xa0:
		// Wide and no-break spaces. The last is Latin-1's.
		return escape{len: n, kind: character, value: ' '}
	case r == '\ufeff', r == '\u00ad', r == '\u2060', '\u200b' <= r && r <= '\u200f':
		return escape{len: n, kind: markup}
	case '\u2010' <= r && r <= '\u2012', r == '\u2212':
		return escape{len: n, kind: character, value: '-'}
	case r == '\u2028', r == '\u2029', r == '\u0085':
		return escape{len: n, kind: lineBreak}
	case r == '\u241b', r == utf8.RuneError && bareColourLen(raw[:min(len(raw), i+n+16)], min(i+n, len(raw)-1)) > 0:
		return control(raw, i, n, esc)
	case r == utf8.RuneError && !isLegacyText(raw, i):
		return escape{len: n, kind: noise}
	}
	return escape{len: n}
}

// isLegacyText tells a letter in some old code page, which is kept as it is, from
// line noise. Noise that matters stands before a message, or in a frame.
func isLegacyText(raw []byte, i int) bool {
	const reach = 64
	near := raw[max(i-reach, 0):min(i+reach, len(raw))]
	for start := i; i > 0 && start-i < reach && raw[i-1] >= utf8.RuneSelf; {
		i--
	}
	before := ascii.At(raw, i-1)
	return (ascii.IsLetter(before) || before == ' ' || before == '-') &&
		!ascii.HasSuffix(raw[:i], "] ") && !ascii.HasSuffix(raw[:i], "kernel: ") && !bytes.Contains(near, []byte("+0x"))
}
