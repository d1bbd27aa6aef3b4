// Package framesyntax finds the code addresses that one line of a kernel log
// names. It finds where a name ends, by the "+0x" or the source place after it,
// and reads outwards from there: what stands before says the role.
package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Role is in what role a line names an address.
type Role uint8

// The roles, in the order of the parser's sites.
const (
	Stack Role = iota
	PC
	LR
	Warning
	Other
	User
	Callee
)

// Span is a part of the line.
type Span struct{ Start, End int }

// Of returns the span's bytes.
func (s Span) Of(text []byte) []byte { return text[s.Start:s.End] }

// Match is a code address in a line.
type Match struct {
	// Span is "func+0x1a/0x40", a name alone or a bare address.
	Span
	// Tail is the end of the place and the module that follow.
	Tail int

	Name, Module, BuildID, File    Span
	Offset, Size, Addr, ModuleBase uint64
	Line                           int

	Role                                       Role
	HasOffset, HasSize, HasAddr, HasModuleBase bool
	Placed, Inline, Unreliable, Exact          bool
}

// maxMatches bounds the work on one line. Old MIPS kernels print five addresses to a line.
const maxMatches = 8

// Find appends the matches in text to found.
func Find(found []Match, text []byte) []Match {
	plus := bytes.IndexByte(text, '+')
	if plus > 0 && text[0] == ' ' {
		if found = append(found, Match{}); readPlainEntry(text, &found[len(found)-1]) {
			return found
		}
		found = found[:len(found)-1]
	}
	from := 0
	for at, tries := 0, 0; tries < 4*maxMatches && len(found) < maxMatches; tries++ {
		if at = nextNameEnd(text, at, plus); at < 0 {
			break
		}
		found = append(found, Match{})
		m := &found[len(found)-1]
		if !readSymbol(text, from, at, m) || !readHead(text, from, m) {
			found = found[:len(found)-1]
			at++
			continue
		}
		if m.End == len(text)-1 && text[m.End] == '>' && ascii.At(text, m.Start-1) != '<' {
			m.Size, m.HasSize = 0, false // a pager has cut the line, perhaps within the size
		}
		from, at = m.Tail, m.Tail
		if m.Role != Stack {
			found = readARM(found, text)
		}
	}
	if len(found) == 0 && plus >= 0 {
		found = findKsymoops(findKlogd(found, text), text)
	}
	if len(found) == 0 {
		return findAddresses(found, text)
	}
	return found
}

// readPlainEntry is a short cut for the commonest line, " ? f+0x1a/0x40".
func readPlainEntry(text []byte, m *Match) bool {
	start, unreliable := 1, ascii.Has(text, 0, " ? ")
	if unreliable {
		start = len(" ? ")
	}
	name := nameEnd(text, start)
	if name == start || !ascii.Has(text, name, "+0x") || isAddress(text[start:name]) {
		return false
	}
	offset, slash := ascii.Hex(text, name+3)
	size, end := ascii.Hex(text, slash+3)
	if end != len(text) || slash == name+3 || end == slash+3 || end-name > 22 || !ascii.Has(text, slash, "/0x") {
		return false
	}
	m.Span, m.Name, m.Tail = Span{start, end}, Span{start, name}, end
	m.Offset, m.Size, m.HasOffset, m.HasSize = offset, size, true, true
	m.Unreliable, m.Exact = unreliable, offset == 0
	return true
}

// nextNameEnd returns the next position where a name may end, or -1: a "+0x", or
// the blank before a word with a source place in it. plus is where the line's first "+" is, or -1.
func nextNameEnd(text []byte, from, plus int) int {
	switch {
	case len(text)-from < len("+0x0"):
		return -1
	case plus >= from && ascii.Has(text, plus, "+0x"):
		return plus
	case plus >= 0:
		if n := bytes.Index(text[from:], []byte("+0x")); n >= 0 {
			return from + n
		}
	}
	return nextPlace(text, from)
}

// readSymbol reads the symbol whose name ends at end and starts no sooner than from.
func readSymbol(text []byte, from, end int, m *Match) bool {
	m.Start = nameStart(text, from, end)
	m.Name, m.End = Span{m.Start, end}, end
	if m.Start == end {
		return false
	}
	if text[end] == '+' {
		if m.Offset, m.End = ascii.Hex(text, end+3); m.End == end+3 || m.End > end+3+16 || isAddress(m.Name.Of(text)) {
			return false
		}
		m.HasOffset, m.Exact = true, m.Offset == 0
		if ascii.At(text, m.End) == '/' {
			digits := m.End + 3
			if !ascii.Has(text, m.End, "/0x") {
				return false
			}
			if m.Size, m.End = ascii.Hex(text, digits); m.End == digits || m.End > digits+16 {
				return false
			}
			m.HasSize = true
		}
	}
	if m.Tail = m.End; m.End < len(text) {
		readTail(text, m)
	}
	return m.HasOffset || m.Placed
}

// isAddress tells the "8f180000" of "[mod@8f180000+0x6cca0]" from a name.
func isAddress(name []byte) bool {
	if len(name) != 8 && len(name) != 16 {
		return ascii.IsDigit(name[0])
	}
	_, end := ascii.Hex(name, 0)
	return end == len(name) || ascii.IsDigit(name[0])
}

// readTail reads the place, the module and the unwinder's remark after a symbol.
func readTail(text []byte, m *Match) {
	decoded := readPlace(text, m)
	at := ascii.SkipBlanks(text, m.Tail)
	if end, ok := ascii.HasAny(text, at, "[inline]"); ok {
		m.Inline, m.Placed, m.Tail = true, true, end
		at = ascii.SkipBlanks(text, end)
	}
	if readModule(text, at, m) {
		// Some tools put the place after the module.
		if !m.Placed {
			readPlace(text, m)
		}
	} else if end := nameEnd(text, at); decoded && end > at && end == len(text) {
		m.Module, m.Tail = Span{at, end}, end
	}
	at = ascii.SkipBlanks(text, m.Tail)
	if _, ok := ascii.HasAny(text, at, "(P)", "(PK)"); ok {
		m.Exact = true
	} else if _, ok := ascii.HasAny(text, at, "(unreliable)", "(L)", "(LK)"); ok {
		m.Unreliable = true
	}
}

// readModule reads "[mod]", "[mod 0123…]" or "[mod@8f180000+0x6cca0]" at i.
func readModule(text []byte, i int, m *Match) bool {
	name := Span{i + 1, nameEnd(text, i+1)}
	for ascii.At(text, name.End) == '-' {
		name.End = nameEnd(text, name.End+1)
	}
	if ascii.At(text, i) != '[' || name.End == name.Start {
		return false
	}
	var id Span
	var base uint64
	end := name.End
	switch ascii.At(text, end) {
	case ' ':
		id.Start = ascii.SkipBlanks(text, end)
		_, id.End = ascii.Hex(text, id.Start)
		end = id.End
	case '@':
		base, end = ascii.Hex(text, end+1)
		if ascii.Has(text, end, "+0x") {
			_, end = ascii.Hex(text, end+3)
		}
	}
	switch {
	case ascii.At(text, end) == ']':
		end++
	case id.End == len(text): // a pager has cut the id short
		id = Span{}
	default:
		return false
	}
	m.Module, m.BuildID, m.Tail = name, id, end
	m.ModuleBase, m.HasModuleBase = base, base != 0
	return true
}
