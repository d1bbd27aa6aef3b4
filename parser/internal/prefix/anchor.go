package prefix

import (
	"bytes"
	"sync"
	"unicode/utf8"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// An anchor is text that the kernel prints only at the start of a line, and in
// every report. Whatever stands before one is a prefix.

// anchors lists those that have no number in them. Those that start alike stand together, for anchorFilter.
var anchors = [...]string{
	"BUG: K", "BUG: kernel ", "BUG: unable to ", "BUG: Unable to ", "BUG: sleeping ", "BUG: spinlock ",
	"BUG: scheduling ",
	"BUG: memory leak", "BUG: Bad ", "BUG: using ", "BUG: workqueue ", "BUG: AddressSanitizer: ", "Backtrace:",
	"Call Trace:", "Call trace:", "CFI failure at ",
	"INFO: task ", "INFO: trying to register", "Internal error: ",
	"Kernel panic - not syncing", "Modules linked in:", "NMI watchdog: ",
	"Oops: ", "Oops [#", "Oops[#", "RIP: 0010:", "Unable to handle kernel ", "UBSAN: ",
	"WARNING: possible ", "WARNING: suspicious RCU",
	"general protection fault:", "general protection fault,", "kernel BUG at ",
	"list_add corruption", "list_del corruption", "rcu: INFO: ", "rust_kernel: panicked",
	"unreferenced object 0x", "watchdog: BUG: ",
}

// otherAnchors has the first bytes of those that isAnchor and isUnquotable read by code.
var otherAnchors = [...]string{"WARN", "Linu", "CPU ", "CPU:", "====", "----", "8<--"}

// isAnchor reports whether an anchor stands at i.
func isAnchor(line []byte, i int) bool {
	if _, ok := ascii.HasAny(line, i, anchors[:]...); ok {
		return true
	}
	return hasNumbered(line, i, "WARNING: CPU: ", " PID:") || hasNumbered(line, i, "Linux version ", ".") ||
		hasNumbered(line, i, "CPU ", " Unable to handle kernel ") || // MIPS and LoongArch
		isUnquotable(line, i)
}

// isUnquotable reports whether an anchor stands at i that nobody would write in a sentence.
func isUnquotable(line []byte, i int) bool {
	switch ascii.At(line, i) {
	case '=':
		return len(line)-i >= 50 && len(bytes.TrimLeft(ascii.TrimRight(line[i:]), "=")) == 0
	case '-', '8':
		return ascii.Has(line, i, "------------[ cut here ]") || ascii.Has(line, i, "8<--- cut here ---")
	case 'C':
		return hasNumbered(line, i, "CPU: ", " UID: ") || hasNumbered(line, i, "CPU: ", " PID: ")
	}
	return false
}

// hasNumbered reports whether a number between two literals stands at i.
func hasNumbered(line []byte, i int, before, after string) bool {
	if !ascii.Has(line, i, before) {
		return false
	}
	_, end := ascii.Decimal(line, i+len(before))
	return end > i+len(before) && ascii.Has(line, end, after)
}

// filterWidth is how many of an anchor's first bytes the filter knows.
const filterWidth = 4

// noGroup is the least state of the filter in which no anchor has just been seen.
const noGroup = 0xffff << 48

// anchorFilter is a shift-or table. The anchors are dealt into 16 groups, and bit
// 16*n+g of a byte's entry is clear if it is byte n of an anchor in group g.
var anchorFilter = sync.OnceValue(func() *[256]uint64 {
	var table [256]uint64
	for c := range table {
		table[c] = ^uint64(0)
	}
	group, last := 0, ""
	for _, anchor := range append(otherAnchors[:], anchors[:]...) {
		if start := anchor[:filterWidth]; start != last {
			group, last = (group+1)%16, start
			for n := range filterWidth {
				table[start[n]] &^= 1 << (16*n + group)
			}
		}
	}
	return &table
})

// findAnchor returns the position of the first anchor that starts a word, or -1.
func findAnchor(text []byte) int {
	table, state := anchorFilter(), ^uint64(0)
	for i, c := range text[:min(len(text), maxPrefix+filterWidth)] {
		if state = state<<16 | table[c]; state >= noGroup {
			continue
		}
		start := i + 1 - filterWidth
		before := ascii.At(text, start-1)
		inWord := before < utf8.RuneSelf && isWordByte(before)
		if !inWord && before != '=' && isAnchor(text, start) {
			return start
		}
	}
	return -1
}

// MayOpen is a quick test of whether a message starts with an anchor.
func MayOpen(message []byte) bool {
	if len(message) < filterWidth {
		return false
	}
	table := anchorFilter()
	return table[message[0]]<<48|table[message[1]]<<32|table[message[2]]<<16|table[message[3]] < noGroup
}

// Opens reports whether a message starts as a report does, or one of its main parts.
func Opens(message []byte) bool { return MayOpen(message) && isAnchor(message, 0) }

// isSecondLine reports whether a message starts as the line after a report's header does.
func isSecondLine(message []byte) (ok bool) {
	switch ascii.At(message, 0) {
	case ' ':
		ok = ascii.Has(message, 0, "      Not tainted ") || ascii.Has(message, 0, "      Tainted: ")
	case 'R':
		ok = ascii.Has(message, 0, "Read of size ")
	case 'C':
		ok = ascii.Has(message, 0, "CPU: ")
	case 'M', '#', 'I', 'P', 'p', '[', 'F', 'O', 'W', 'i', 'K':
		_, ok = ascii.HasAny(message, 0,
			"Mem abort info:", "Modules linked in:", "#PF: ", "IP: ", "Internal error: ", "PGD ", "pgd = ", "[00000000] ",
			"Faulting instruction ", "Oops", "Write of size ", "in_atomic(): ", "invalid opcode: ", "KASAN: ")
	}
	return ok
}

// GluedHeader returns where a report's header starts in the middle of a line, or 0. The console prints it straight
// after whatever a program has left unfinished. The next line tells that from a header that is only quoted.
func GluedHeader(message, next []byte) int {
	if !isSecondLine(next) || linux.OpensReport(message) {
		return 0
	}
	for at := range message {
		if Opens(message[at:]) {
			return at
		}
	}
	return 0
}

// SkipNoise returns how much of a message stands before a report's first
// words: the printable bytes of line noise, or a shell's prompt.
func SkipNoise(message []byte, noisy bool) int {
	const maxNoise, maxPrompt = 8, 64
	if !noisy && !bytes.Contains(message[:min(len(message), maxPrompt)], []byte("# ")) {
		return 0
	}
	at := findAnchor(message)
	switch {
	case at <= 0:
		return 0
	case noisy && at <= maxNoise && ascii.SkipWord(message, 0) >= at:
		return at
	case isPrompt(message[:at]):
		return at
	}
	return 0
}

// isPrompt matches "root@box:~# ".
func isPrompt(text []byte) bool {
	return ascii.HasSuffix(text, "# ") && bytes.ContainsAny(text, "~/@") && bytes.Count(text, []byte(" ")) <= 2
}
