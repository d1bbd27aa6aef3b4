package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// readHead reads the role of a symbol from what stands before it, and reports
// whether the symbol is a frame in that company.
func readHead(text []byte, from int, m *Match) bool {
	head := text[:m.Start]
	at := ascii.SkipBlanks(head, from)
	if m.Role = Stack; at < len(head) {
		at = readAddresses(head, readLabel(head, at, m), m)
	}
	if m.Role == User { // User Mode Linux runs its kernel there
		m.Role = PC
	}
	if at < len(head) || (from > 0 && m.Role == Stack) {
		readSentence(text, from, m)
	}
	m.Exact = m.Exact || m.Role == PC
	switch {
	case m.HasSize || m.Inline || (m.HasOffset && m.Placed):
		return true
	case m.HasOffset:
		return m.Role <= LR && m.Tail == len(text)
	}
	// Prose can hold a word and a place too, as in "kernel BUG at mm/slab.c:12!".
	decoded := ascii.At(text, ascii.SkipBlanks(text, m.End)) == '('
	return decoded || (m.Role <= LR && m.HasAddr && m.Tail == len(text))
}

// readLabel skips the name of a register, which sets the role, or the marks that
// may stand before an entry of a stack.
func readLabel(text []byte, i int, m *Match) int {
	end, role := i, PC
	switch text[i] {
	case 'R', 'E', 'I', 'N':
		end, _ = ascii.HasAny(text, i, "RIP", "EIP is at", "EIP", "ERA", "IP", "IAOQ[0]", "NIP")
		if after, ok := ascii.HasAny(text, i, "RPC", "RP(r2)"); ok {
			end, role = after, LR
		}
	case 'P', 'p', 'e', 'K', 'T':
		end, _ = ascii.HasAny(text, i, "PC is at", "PC", "pc is at", "pc", "epc", "Krnl PSW", "TPC")
	case 'L', 'l', 'r':
		end, _ = ascii.HasAny(text, i, "LR is at", "LR =", "LR", "lr", "ra is at", "ra")
		role = LR
	case 'U':
		end, _ = ascii.HasAny(text, i, "User PSW")
		role = User
	case '<', 'C': // old kernels print the first entry on the marker's line
		for ok := true; ok; {
			i, ok = ascii.HasAny(text, ascii.SkipBlanks(text, i),
				"<IRQ>", "<EOI>", "<NMI>", "<<EOE>>", "<#DF>", "<#DB>", "<#MC>",
				"<TASK>", "</IRQ>", "<SOFTIRQ>", "Call Trace:")
		}
		return i
	}
	if end == i {
		return i
	}
	after := ascii.SkipBlanks(text, end)
	colon := ascii.At(text, after) == ':'
	// Without a colon a short word is a label only before an address: "NIP [c0de]".
	startsAddress := after >= len(text) || ascii.At(text, after) == '[' || ascii.At(text, after) == '('
	if !colon && (after == end || (end-i <= 3 && !startsAddress)) {
		return i
	}
	if m.Role = role; colon {
		after = ascii.SkipBlanks(text, after+1)
	}
	if segment, ok := ascii.FixedHex(text, after, 4); ok && ascii.At(text, after+4) == ':' {
		if after += 5; (segment&3 == 3 && segment != 0xe033) || (segment == 0xe033 && !ascii.Has(text, after, "[<ffff")) {
			m.Role = User
		}
	}
	return after
}

// readAddresses skips the addresses and marks from i on, and keeps the last address.
func readAddresses(text []byte, i int, m *Match) int {
	for {
		i = ascii.SkipBlanks(text, i)
		if value, end := readAddress(text, i, m.Role != Stack); end > i {
			// /proc/PID/stack hides addresses as 0.
			m.Addr, m.HasAddr, i = value, value != 0, end
			continue
		}
		switch c := ascii.At(text, i); {
		case c == '?':
			m.Unreliable = true
		case c == '(': // s390 puts a guess in parentheses: "([<0000000000186dc4>] f+0xb4/0x180)"
			m.Unreliable = m.Unreliable || (m.Role == Stack && ascii.Has(text, i, "([<"))
		case c == '<' && m.Role != Stack: // SPARC: "TPC: <f+0x1/0x2>"
		case ascii.Has(text, i, "[]"): // a web page has taken the address for a tag
			i++
		case ascii.Has(text, i, "[<>]"):
			i += len("[<>")
		case c == '[' && readKlogdSymbol(text, i, new(Match)):
			i += bytes.IndexByte(text[i:], ']')
		case ascii.Has(text, i, "[<"): // kernel-sanitizers: "[<     inline     >]"
			word := ascii.SkipBlanks(text, i+2)
			end, ok := ascii.HasAny(text, word, "inline", "none", "(ptrval)", "(____ptrval____)")
			if end = ascii.SkipBlanks(text, end); !ok || !ascii.Has(text, end, ">]") {
				return i
			}
			m.Inline, i = m.Inline || text[word] == 'i', end+1
		default:
			return i
		}
		i++
	}
}

// readAddress reads "[<c14f2110>]", "[c000003fdc18bc80]" or "0xc14f2110", and
// with plain set "c14f2110". With no address, end is i.
func readAddress(text []byte, i int, plain bool) (value uint64, end int) {
	digits, shut, least := i, "", 8
	switch {
	case ascii.Has(text, i, "[<"):
		digits, _ = ascii.HasAny(text, ascii.SkipBlanks(text, i+2), "0x")
		shut, least = ">]", 1
	case ascii.Has(text, i, "["):
		digits, shut = i+1, "]"
	case ascii.Has(text, i, "0x"):
		digits, least = i+2, 1
	case !plain:
		return 0, i
	}
	value, end = ascii.Hex(text, digits)
	isClosed := ascii.Has(text, end, shut) && (shut != "" || !isNameByte(ascii.At(text, end)))
	if n := end - digits; n < least || n > 16 || !isClosed {
		return 0, i
	}
	return value, end + len(shut)
}

// readSentence reads the role of a symbol that stands among other words.
func readSentence(text []byte, from int, m *Match) {
	head := ascii.TrimRight(bytes.TrimSuffix(text[from:m.Start], []byte("(")))
	m.Role, m.HasAddr, m.Addr, m.Unreliable = Other, false, 0, false
	// "…, at: [<ffffffff8140a2bc>] f+0x1c/0x20"
	last := bytes.LastIndexByte(head, ' ') + 1
	if value, end := readAddress(head, last, false); end == len(head) && value != 0 {
		m.Addr, m.HasAddr = value, true
		head = ascii.TrimRight(head[:last])
	}
	start := ascii.SkipBlanks(head, 0)
	switch {
	case ascii.Has(head, start, "WARNING: "):
		_, old := ascii.HasAny(head, start+len("WARNING: "), "CPU: ", "at ")
		if old || (ascii.HasSuffix(head, " at") && nextPlace(head, 0) >= 0) {
			m.Role = Warning
		}
	case ascii.Has(head, start, "--- interrupt: "), ascii.Has(head, start, "--- Exception: "):
		m.Role = PC
	case ascii.Has(head, start, "BUG: KFENCE: "):
		// It names the instruction that faulted, unless it is about a free.
		m.Exact = m.Exact || ascii.HasSuffix(head, " read in") || ascii.HasSuffix(head, " write in")
	case ascii.HasSuffix(head, "idling at"), ascii.HasSuffix(head, "at rIP:"), ascii.HasSuffix(head, "CFI failure at"):
		m.Exact = true
	}
}

// readARM reads the last match again if the line is 32-bit Arm's, which names a
// function and then its caller:
//
//	[<bfa0e748>] (f [mod]) from [<bfa01e9c>] (g+0x40/0x21c [mod])
//	f from g+0x10/0x14
func readARM(found []Match, text []byte) []Match {
	caller := found[len(found)-1]
	from := bytes.LastIndex(text[:caller.Start], []byte(" from "))
	if from < 0 || len(found) > 2 {
		return found
	}
	caller.Role = Stack
	if readAddresses(text[:caller.Start], from+len(" from "), &caller) < caller.Start {
		return found
	}
	var callee Match
	if len(found) == 2 { // before 3.14 the function has an offset too
		callee = found[0]
	} else {
		callee.Start = readAddresses(text[:from], 0, &callee)
		callee.End = nameEnd(text, callee.Start)
		callee.Name, callee.Tail = callee.Span, callee.End
		readModule(text, callee.End+1, &callee)
	}
	end, _ := ascii.HasAny(text, callee.Tail, ")")
	// "called from f+0x1/0x2" is a sentence.
	name := callee.Name.Of(text)
	if callee.Role != Stack || end != from || len(name) == 0 || string(name) == "called" || string(name) == "Called" {
		return found
	}
	callee.Role = Callee
	return append(found[:0], callee, caller)
}
