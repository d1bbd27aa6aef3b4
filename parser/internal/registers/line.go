package registers

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// line walks over a line of registers, such as "x1 : 0000000000000000 x0 : …",
// "GPR04: 0000000000000800 0000000000000000" or LoongArch's "pc 9000… ra 9000…".
type line struct {
	text []byte
	// name and value are those of the register just read. A value that follows
	// another with no name of its own has a higher index.
	name  []byte
	index int
	value uint64
}

func (l *line) next() bool {
	text := pattern.TrimIndent(l.text)
	value, digits := pattern.Hex(text)
	if l.name != nil && isWord(digits) && (digits == len(text) || text[digits] == ' ') {
		l.text, l.value = text[digits:], value
		l.index++
		return true
	}
	text = bytes.TrimPrefix(text, []byte("Krnl "))
	end := 0
	for end < len(text) && (ascii.IsWordByte(text[end]) || text[end] == '$') {
		end++
	}
	// MIPS pads its numbers: "$ 0   :".
	if end == 1 && text[0] == '$' && len(text) > 2 {
		end = 3
	}
	if end == 0 || end > len("ORIG_RAX") || ascii.IsDigit(text[0]) {
		return false
	}
	name := text[:end]
	rest, hasColon := bytes.CutPrefix(pattern.TrimIndent(text[end:]), []byte(":"))
	rest = bytes.TrimPrefix(pattern.TrimIndent(rest), []byte("[<"))
	value, digits = pattern.Hex(rest)
	if digits == 4 && len(rest) > 4 && rest[4] == ':' {
		// x86 puts a segment first: "RSP: 0018:ffffc9000013fe88".
		rest = rest[5:]
		value, digits = pattern.Hex(rest)
	}
	isSegment := digits == 4 && end == 2 && name[1] == 'S' // "CS:  0010"
	isLoongArch := digits == 16 && end == 2                // "ra 9000000000221a48"
	isValue := hasColon && (isWord(digits) || isSegment)
	if !isValue && !isLoongArch {
		return false
	}
	rest = rest[digits:]
	if space := bytes.IndexByte(rest, ' '); space >= 0 {
		rest = rest[space:]
	} else {
		rest = nil
	}
	*l = line{text: rest, name: name, value: value}
	return true
}

func isWord(digits int) bool { return digits == 8 || digits == 16 }

// register returns the name of the register just read, or "" if it has none.
func (l *line) register() string {
	lower := append(make([]byte, 0, len("ORIG_RAX")), l.name...)
	for i, c := range lower {
		if ascii.IsUpper(c) {
			lower[i] += 'a' - 'A'
		}
	}
	name := intern.String(lower)
	for _, bank := range [...]string{"gprs", "gpr", "$"} {
		if first, ok := strings.CutPrefix(name, bank); ok {
			number, _ := strconv.Atoi(strings.TrimSpace(first))
			return "r" + strconv.Itoa(number+l.index)
		}
	}
	if l.index > 0 {
		return ""
	}
	if len(name) == 3 && name[:2] == "r0" {
		return "r" + name[2:]
	}
	return name
}
