package prefix

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// An anchor is text that the kernel prints only at the start of a line, and in
// every report. Whatever stands before one is a prefix.

// isAnchor reports whether an anchor stands at i.
func isAnchor(line []byte, i int) bool {
	var ok bool
	switch ascii.At(line, i) {
	case 'B':
		_, ok = ascii.HasAny(line, i, "BUG: K", "BUG: kernel ", "BUG: unable to ", "BUG: sleeping ", "BUG: spinlock ",
			"BUG: scheduling ", "BUG: memory leak", "BUG: Bad ", "BUG: using ", "BUG: workqueue ", "Backtrace:")
	case 'C':
		_, ok = ascii.HasAny(line, i, "Call Trace:", "Call trace:", "CFI failure at ")
		if _, cpu := ascii.Decimal(line, i+len("CPU ")); !ok && ascii.Has(line, i, "CPU ") { // MIPS and LoongArch
			ok = ascii.Has(line, cpu, " Unable to handle kernel ")
		}
	case 'N':
		ok = ascii.Has(line, i, "NMI watchdog: ")
	case 'I':
		_, ok = ascii.HasAny(line, i, "INFO: task ", "INFO: trying to register", "Internal error: ")
	case 'K':
		ok = ascii.Has(line, i, "Kernel panic - not syncing")
	case 'L':
		ok = ascii.Has(line, i, "Linux version ") && ascii.IsDigit(ascii.At(line, i+len("Linux version ")))
	case 'M':
		ok = ascii.Has(line, i, "Modules linked in:")
	case 'O':
		_, ok = ascii.HasAny(line, i, "Oops: ", "Oops [#", "Oops[#")
	case 'R':
		ok = ascii.Has(line, i, "RIP: 0010:")
	case 'U':
		_, ok = ascii.HasAny(line, i, "Unable to handle kernel ", "UBSAN: ")
	case 'W':
		_, ok = ascii.HasAny(line, i, "WARNING: CPU: ", "WARNING: possible ", "WARNING: suspicious RCU")
	case 'g', 'k', 'l', 'r', 'u', 'w':
		_, ok = ascii.HasAny(line, i, "general protection fault:", "general protection fault,",
			"kernel BUG at ", "list_add corruption", "list_del corruption",
			"rcu: INFO: ", "rust_kernel: panicked", "unreferenced object 0x", "watchdog: BUG: ")
	}
	return ok || isBanner(line, i)
}

// isBanner reports whether an anchor stands at i that nobody would write in a sentence.
func isBanner(line []byte, i int) bool {
	switch ascii.At(line, i) {
	case '=':
		return len(line)-i >= 50 && len(bytes.TrimLeft(ascii.TrimRight(line[i:]), "=")) == 0
	case '-', '8':
		_, ok := ascii.HasAny(line, i, "------------[ cut here ]", "8<--- cut here ---")
		return ok
	case 'C':
		_, end := ascii.Decimal(line, i+len("CPU: "))
		_, ok := ascii.HasAny(line, end, " UID: ", " PID: ")
		return ok && ascii.Has(line, i, "CPU: ")
	}
	return false
}

// findAnchor returns the position of the first anchor that starts a word, or -1.
func findAnchor(text []byte) int {
	inWord := false
	for i, c := range text[:min(len(text), maxPrefix)] {
		if !inWord && c != ' ' && (c == '8' || !ascii.IsDigit(c)) && isAnchor(text, i) {
			return i
		}
		inWord = isWordByte(c) || c == '='
	}
	return -1
}

// Opens reports whether a message starts as a report does, or one of its main parts.
func Opens(message []byte) bool { return isAnchor(message, 0) }

// SkipNoise returns how much at the start of a message is left of line noise,
// some of whose bytes happen to be printable.
func SkipNoise(message []byte) int {
	if at := findAnchor(message); at > 0 && at <= 8 && ascii.SkipWord(message, 0) >= at {
		return at
	}
	return 0
}
