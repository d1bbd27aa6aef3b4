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

// anchors are those that are plain text. Lines that start alike are kept together.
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

// otherAnchors is how those start that isAnchor and isBanner read.
var otherAnchors = [...]string{"WARN", "Linu", "CPU ", "CPU:", "====", "----", "8<--"}

// isAnchor reports whether an anchor stands at i.
func isAnchor(line []byte, i int) bool {
	if _, ok := ascii.HasAny(line, i, anchors[:]...); ok {
		return true
	}
	return hasNumbered(line, i, "WARNING: CPU: ", " PID:") || hasNumbered(line, i, "Linux version ", ".") ||
		hasNumbered(line, i, "CPU ", " Unable to handle kernel ") || // MIPS and LoongArch
		isBanner(line, i)
}

// isBanner reports whether an anchor stands at i that nobody would write in a sentence.
func isBanner(line []byte, i int) bool {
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

// sieveWidth is how many of an anchor's first bytes the sieve knows.
const sieveWidth = 4

// noGroup is the least state of the sieve in which no anchor has just been seen.
const noGroup = 0xffff << 48

// sieve is a shift-or table. The anchors are dealt into 16 groups, and bit
// 16*n+g of a byte's entry is clear if it is byte n of an anchor in group g.
var sieve = sync.OnceValue(func() *[256]uint64 {
	var table [256]uint64
	for c := range table {
		table[c] = ^uint64(0)
	}
	group, last := 0, ""
	for _, anchor := range append(otherAnchors[:], anchors[:]...) {
		if start := anchor[:sieveWidth]; start != last {
			group, last = (group+1)%16, start
			for n := range sieveWidth {
				table[start[n]] &^= 1 << (16*n + group)
			}
		}
	}
	return &table
})

// findAnchor returns the position of the first anchor that starts a word, or -1.
func findAnchor(text []byte) int {
	table, state := sieve(), ^uint64(0)
	for i, c := range text[:min(len(text), maxPrefix+sieveWidth)] {
		if state = state<<16 | table[c]; state >= noGroup {
			continue
		}
		start := i + 1 - sieveWidth
		before := ascii.At(text, start-1)
		if inWord := before < utf8.RuneSelf && isWordByte(before) || before == '='; !inWord && isAnchor(text, start) {
			return start
		}
	}
	return -1
}

// MayOpen is a quick test of whether a message starts with an anchor.
func MayOpen(message []byte) bool {
	if len(message) < sieveWidth {
		return false
	}
	table := sieve()
	return table[message[0]]<<48|table[message[1]]<<32|table[message[2]]<<16|table[message[3]] < noGroup
}

// Opens reports whether a message starts as a report does, or one of its main parts.
func Opens(message []byte) bool { return MayOpen(message) && isAnchor(message, 0) }

// secondLines is how the line after a report's header starts.
var secondLines = []string{
	"Mem abort info:", "#PF: ", "IP: ", "PGD ", "pgd = ", "[00000000] ", "Faulting instruction ", "Oops", "Internal error: ",
	"Read of size ", "Write of size ", "Modules linked in:", "CPU: ", "in_atomic(): ", "invalid opcode: ", "KASAN: ",
	"      Not tainted ", "      Tainted: ",
}

// GluedHeader returns where a report's header starts in the middle of a line, or 0. The console prints it straight
// after whatever a program has left unfinished. The next line tells that from a header that is only quoted.
func GluedHeader(message, next []byte) int {
	if _, ok := ascii.HasAny(next, 0, secondLines...); !ok || linux.OpensReport(message) {
		return 0
	}
	for at := range message {
		if Opens(message[at:]) {
			return at
		}
	}
	return 0
}

// SkipDebris returns how much of a message stands before a report's first
// words: the printable bytes of line noise, or a shell's prompt.
func SkipDebris(message []byte, noisy bool) int {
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
	case ascii.HasSuffix(message[:at], "# ") && bytes.ContainsAny(message[:at], "~/@") && bytes.Count(message[:at], []byte(" ")) <= 2:
		return at
	}
	return 0
}
