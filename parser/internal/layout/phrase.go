package layout

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/framesyntax"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// This file judges a line break by the words around it, whatever the width.

// splitsPhrase reports whether the words on both sides of a break belong to one line of the kernel's.
// It is all that a log without prefixes has to go by.
func splitsPhrase(message, next []byte) bool {
	if len(message) == 0 {
		return false
	}
	if splits, decided := splitsAfterWord(message, next); decided {
		return splits
	}
	switch {
	case ascii.HasSuffix(message, ">]") && ascii.SkipWord(message, ascii.SkipBlanks(message, 0)) < len(message):
		// "hardirqs last enabled at (5): [<ffffffff81234567>]" / "f+0x1/0x2"
		return startsWithSymbol(next)
	case ascii.HasSuffix(message, "):") && ascii.Has(message, len("hard"), "irqs last "):
		// "hardirqs last enabled at (5):" / "[<ffffffff81234567>] f+0x1/0x2"
		return ascii.Has(next, 0, "[<")
	case ascii.Has(message, 0, "CPU: ") && contains(message, "ainted"):
		return splitsTaskLine(message, next)
	case ascii.Has(message, 0, "WARNING: CPU: ") && !contains(message, "+0x") && !ascii.HasSuffix(message, "]"):
		return startsWithSymbol(next)
	case ascii.Has(message, 0, "Oops: general protection fault,"), ascii.Has(message, 0, "general protection fault,"):
		return splitsFaultHeader(message, next)
	}
	return splitsFrame(message, next)
}

// splitsAfterWord judges a break after a word that needs something to follow, as in "BUG: KASAN: … in".
// For any other word, decided is false.
func splitsAfterWord(message, next []byte) (splits, decided bool) {
	tail := message[max(len(message)-len(" addr"), 0):] // none of the words is longer
	last := tail[bytes.LastIndexByte(tail, ' ')+1:]
	switch string(last) {
	case "RIP:":
		return ascii.Has(next, 0, "0010:"), true
	case "task", "addr":
		return contains(message, " of size ") && !prefix.Opens(next), true
	case "in:", "at:":
		// Most such lines head a stack and are whole, like "Uninit was created at:".
		if !ascii.HasSuffix(message, ", at:") && !ascii.HasSuffix(message, "corrupted in:") {
			return false, true
		}
	case "in", "at", "/":
	default:
		return false, false
	}
	word := next[:ascii.SkipWord(next, 0)]
	isSourceLine := string(last) == "at" && contains(word, "/") && contains(word, ":")
	if isSourceLine || startsWithSymbol(next) || ascii.HasSuffix(next, "[inline]") || ascii.Has(next, 0, "[<") {
		return len(message) > len(last), true
	}
	return string(last) == "in" && ascii.Has(message, 0, "BUG: K") && !prefix.Opens(next), true
}

// splitsTaskLine judges a break in "CPU: 0 PID: 1 Comm: sh Tainted: G    W   6.1.0 #1 <build id>". The blanks
// in the taint get lost at a break, so the line's width says little.
func splitsTaskLine(message, next []byte) bool {
	const buildIDLen = 40
	if _, digits := ascii.Hex(next, 0); digits == len(next) && digits == buildIDLen {
		return true
	}
	nextHasBuildNumber := next[0] == '#' || contains(next, " #")
	return nextHasBuildNumber && !contains(message, "#") && !prefix.Opens(next)
}

// splitsFaultHeader judges a break in "general protection fault, probably for non-canonical address 0x1: 0000 [#1]".
func splitsFaultHeader(message, next []byte) bool {
	if !contains(message, "[#") && contains(next, "[#") && !prefix.Opens(next) {
		return true
	}
	return ascii.HasSuffix(message, "probably") || ascii.HasSuffix(message, " for") ||
		ascii.HasSuffix(message, "non-canonical")
}

// splitsFrame judges a break between a function and its source line or module.
func splitsFrame(message, next []byte) bool {
	hasSymbol := bytes.IndexByte(message, '+') >= 0 && contains(message, "+0x")
	nextIsInline := ascii.HasSuffix(next, "]") && contains(next, "[inline]")
	if !hasSymbol && !nextIsInline && !ascii.HasSuffix(next, ")") {
		return false
	}
	return framesyntax.Continues(next) && (next[0] == '[' || !hasSourcePath(message))
}

// isOwnLine reports whether next is a line of its own, although it would not have fitted after message.
func isOwnLine(message, next []byte) bool {
	if message = bytes.TrimSpace(message); len(message) == 0 {
		return false
	}
	last := message[bytes.LastIndexByte(message, ' ')+1:]
	endsInSize := contains(last, "/0x") && ascii.IsHex(last[len(last)-1])
	if endsInSize || endsInFrame(message) {
		// Only a source line, a module or one of a few remarks follows a frame.
		_, follows := ascii.HasAny(next, 0, "[", "(", "at ", "RSP: ", "/ ", "age=")
		return !follows
	}
	// These start the lines of other programs on the console: strace, test runners and systemd.
	_, isOthers := ascii.HasAny(next, 0, "** ", "[pid ", "...", "# ", "ok ", "not ok ", "TAP ", "KTAP ", "[  OK  ]")
	if isOthers || prefix.Opens(next) {
		return true
	}
	// A ruler is whole, and so is a header that has got to its address. "CPU: …" may end in a number too soon.
	_, digits := ascii.Hex(last, 0)
	endsInAddress := digits == len(last) && digits >= 8 && message[0] != 'C'
	isRuler := message[0] == '=' || message[0] == '-'
	return (isRuler || endsInAddress) && prefix.Opens(message)
}

// endsInFrame reports whether a message ends in a frame, with or without its source line and module.
func endsInFrame(message []byte) bool {
	var room [4]framesyntax.Match
	found := framesyntax.Find(room[:0], message)
	if len(found) == 0 {
		return false
	}
	last := &found[len(found)-1]
	rest := string(message[last.Tail:])
	return (last.HasSize || last.Inline) && (rest == "" || rest == ")" || rest == " (P)")
}

func hasSourcePath(text []byte) bool {
	added, _ := symbolizerAdded(text)
	return added > 0 && contains(text, "/")
}

func startsWithSymbol(text []byte) bool { return contains(text[:ascii.SkipWord(text, 0)], "+0x") }

func contains(text []byte, words string) bool { return bytes.Contains(text, []byte(words)) }
