package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// findAddresses reads a line of a stack, or a program counter, that has no symbol:
//
//	[<ffffffff81234567>]
//	? 0x8f1acbc4 [mod@8f180000+0x6cca0]
//	RIP: 0010:0xffffffff81234567
//	pc : [<c0412410>]    lr : [<c0412510>]    psr: 60000093
//	Function entered at [<c0008520>] from [<c0008abc>]
func findAddresses(found []Match, text []byte) []Match {
	if bytes.IndexByte(text, 'x') < 0 && bytes.IndexByte(text, '[') < 0 {
		return found // an address has "0x" or brackets
	}
	at := ascii.SkipBlanks(text, 0)
	if end, ok := ascii.HasAny(text, at, "Function entered at "); ok {
		if _, caller, ok := bytes.Cut(text[end:], []byte(" from ")); ok {
			at = len(text) - len(caller)
		}
	}
	for at < len(text) && len(found) < maxMatches {
		var m Match
		start := readLabel(text, at, &m)
		if c := ascii.At(text, start); m.Role == Stack && c != '[' && c != '0' && c != '?' && c != '(' {
			break
		}
		end, ok := readBareAddress(text, start, &m)
		if !ok {
			break
		}
		if m.Role == PC && ascii.Has(text, at, "EIP") && 0 < m.Addr && m.Addr < userTop32 {
			m.Role = User
		}
		m.Exact = m.Exact || m.Role == PC
		found, at = append(found, m), ascii.SkipBlanks(text, end)
	}
	// Other words after an address make the line a sentence.
	if len(found) > 0 && found[0].Role == Stack && at < len(text) && len(found) < maxMatches {
		return found[:0]
	}
	return found
}

// userTop32 is where user space ends on 32-bit x86, which prints no segment with EIP.
const userTop32 = 0xc0000000

// readBareAddress reads one address, which kernels print up to three times over:
// "[<c0de>] [<c0de>] ? 0xc0de".
func readBareAddress(text []byte, i int, m *Match) (end int, ok bool) {
	bracketed := false
	for ; i < len(text); i = ascii.SkipBlanks(text, i) {
		if text[i] == '?' || (text[i] == '(' && !ascii.Has(text, i, "(null)") && !m.HasAddr) {
			m.Unreliable = m.Unreliable || m.Role == Stack
			i++
			continue
		}
		value, after := readAddress(text, i, m.Role != Stack)
		angled, prefixed := ascii.Has(text, i, "[<"), ascii.Has(text, i, "0x")
		if after == i || (angled && m.HasAddr && value != m.Addr) {
			break
		}
		// Plain digits are a dump of registers, and a short number alone is no address.
		if angled || (prefixed && (bracketed || m.Role != Stack || after-i >= len("0xc0000000"))) {
			m.Span, m.Tail, m.Addr, m.HasAddr = Span{i, after}, after, value, true
		} else if text[i] == '[' && bracketed { // powerpc: the stack pointer, then the address
			m.Span, m.Tail, m.Addr, m.HasAddr = Span{i, after}, after, value, true
		}
		if bracketed, i = bracketed || text[i] == '[', after; prefixed {
			break
		}
		if m.Role != Stack && ascii.Has(text, i, " (0x") { // s390's PSW
			i += 2
		}
	}
	if !m.HasAddr {
		return i, false
	}
	readTail(text, m)
	end = ascii.SkipBlanks(text, m.Tail)
	end, _ = ascii.HasAny(text, end, ")", "(unreliable)", "(null)", "(P)", "(L)", "(T)", "(C)", "(PK)", "(LK)", "(K)")
	return end, true
}
