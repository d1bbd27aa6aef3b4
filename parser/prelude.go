package parser

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// isChatterFrame reports whether a line of a prelude is a frame, and so another task's.
func isChatterFrame(text []byte) bool {
	first, _, _ := bytes.Cut(bytes.TrimPrefix(text, []byte("? ")), []byte(" "))
	return bytes.Contains(first, []byte("+0x"))
}

// isDumpLine reports whether a line of a prelude is from the body of another report.
func isDumpLine(text []byte) bool {
	var id Identity
	return detailIndex().Find(text, new(pattern.Fields)) != nil || isRegisterLine(text) || id.readTask(text) ||
		ascii.Has(text, 0, "RIP: ")
}

// causes start the lines that say why a WARNING or an oops is about to follow.
var causes = [...]string{
	"list_add ", "list_del ", "usercopy: ", "detected buffer overflow", "refcount_t: ", "ODEBUG: ",
	"skbuff: skb_", "assertion failed", "page dumped because: VM_", "kasan: CONFIG_KASAN_INLINE", "kasan: GPF could",
	"kernel tried to execute", "VERIFY", "XFS: Assertion failed", "Kernel attempted to ",
	"Unhandled prefetch abort", "Missing ENDBR", "traps: Missing ENDBR",
	"[Left Redzone over", "[Right Redzone over", "[kmalloc Redzone over", "[Poison overwritten", "[End Poison over",
	"[Object padding over", "[Alignment padding over",
}

// isPrelude reports whether a line may be the first of a report, before its header.
func isPrelude(text []byte) bool {
	_, isCause := ascii.HasAny(text, 0, causes[:]...)
	return isCause || isRule(text) || isCutHere(text)
}

const minRule = 16

// isRule reports whether a line is all equals signs.
func isRule(text []byte) bool {
	return len(text) >= minRule && text[0] == '=' && bytes.Count(text, []byte("=")) == len(text)
}

var cutMarks = [...]string{"------------[ cut here", "8<--- cut here"}

func isCutHere(text []byte) bool {
	_, ok := ascii.HasAny(text, 0, cutMarks[:]...)
	return ok
}
