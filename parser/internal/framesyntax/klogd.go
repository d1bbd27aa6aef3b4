package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Kernels before 2.6 printed only addresses, and two programs put the names in. klogd, which distributions
// ran for years after that, replaces each address as it logs it. ksymoops prints the stack again below the oops:
//
//	Call Trace: [schedule+758/800] [ext3:ext3_write_inode+34/80]
//	Trace; c0115d26 <schedule+2f6/320>

// findKlogd reads a line whose addresses klogd has replaced.
func findKlogd(found []Match, text []byte) []Match {
	at := ascii.SkipBlanks(text, 0)
	if at == len(text) {
		return found
	}
	var label Match
	at = readLabel(text, at, &label)
	for len(found) < maxMatches {
		m := Match{Role: label.Role}
		at = ascii.SkipBlanks(text, at)
		if addr, end := readAddress(text, at, false); end > at && len(found) > 0 { // one that klogd did not know
			m.Span, m.Tail, m.Addr, m.HasAddr = Span{at, end}, end, addr, true
		} else if !readKlogdSymbol(text, at, &m) {
			break
		}
		found, at = append(found, m), m.Tail
	}
	return found
}

// readKlogdSymbol reads "[module:name+34/80]" at i. The numbers are decimal.
func readKlogdSymbol(text []byte, i int, m *Match) bool {
	name := Span{i + 1, nameEnd(text, i+1)}
	var module Span
	if ascii.At(text, name.End) == ':' {
		module, name = name, Span{name.End + 1, nameEnd(text, name.End+1)}
	}
	if ascii.At(text, i) != '[' || name.End == name.Start || ascii.At(text, name.End) != '+' {
		return false
	}
	sign, _ := ascii.HasAny(text, name.End+1, "-") // the guesses beyond the kernel's end overflow
	offset, slash := ascii.Decimal(text, sign)
	sign, _ = ascii.HasAny(text, slash+1, "-")
	size, end := ascii.Decimal(text, sign)
	if ascii.At(text, slash) != '/' || end == sign || ascii.At(text, end) != ']' {
		return false
	}
	m.Span, m.Tail, m.Name, m.Module = Span{i, end + 1}, end+1, name, module
	m.Offset, m.Size, m.HasOffset, m.HasSize = offset, size, true, true
	m.Exact = offset == 0 || m.Role == PC
	return true
}

// findKsymoops reads a line that ksymoops has printed.
func findKsymoops(found []Match, text []byte) []Match {
	at, ok := ascii.HasAny(text, 0, "Trace; ", ">>EIP; ", ">>RIP; ", ">>NIP; ", ">>PC; ")
	if !ok {
		return found
	}
	m := Match{HasAddr: true, HasOffset: true, HasSize: true}
	if text[0] == '>' {
		m.Role, m.Exact = PC, true
	}
	m.Addr, at = ascii.Hex(text, ascii.SkipBlanks(text, at))
	if !ascii.Has(text, at, " <") {
		return found
	}
	start := at + len(" <")
	if n := bytes.IndexByte(text[start:], ']'); ascii.At(text, start) == '[' && n > 0 { // "<[ext3]name+22/50>"
		m.Module, start = Span{start + 1, start + n}, start+n+1
	}
	m.Name = Span{start, nameEnd(text, start)}
	var slash, end int
	m.Offset, slash = ascii.Hex(text, m.Name.End+1)
	m.Size, end = ascii.Hex(text, slash+1)
	if m.Name.End == start || ascii.At(text, m.Name.End) != '+' || ascii.At(text, end) != '>' {
		return found
	}
	m.Span, m.Tail = Span{at + 1, end + 1}, end+1
	return append(found, m)
}
