package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// nameBytes has a 1 for each byte that a symbol may hold: letters, digits, "_", "." and "$".
const nameBytes = "" +
	"00000000000000000000000000000000" + "00001000000000101111111111000000" +
	"01111111111111111111111111100001" + "01111111111111111111111111100000" +
	"11111111111111111111111111111111" + "11111111111111111111111111111111" +
	"11111111111111111111111111111111" + "11111111111111111111111111111111"

func isNameByte(c byte) bool { return nameBytes[c] == '1' }

func nameEnd(text []byte, i int) int {
	for i < len(text) && isNameByte(text[i]) {
		i++
	}
	return i
}

// maxName is the longest demangled name.
const maxName = 4096

// nameStart returns the start of the name that ends at end.
func nameStart(text []byte, from, end int) int {
	start := end
	for start > from && isNameByte(text[start-1]) {
		start--
	}
	if start == from || (start < end && text[start-1] == ' ' && !ascii.HasSuffix(text[:end], ") const")) {
		return start
	}
	if demangled, ok := demangledStart(text, max(from, end-maxName), end); ok {
		return demangled
	}
	return start
}

// demangledStart reads a Rust or C++ name backwards. Such a name has spaces
// only between brackets: "<Arc<T> as core::ops::Drop>::drop::{closure#0}".
func demangledStart(text []byte, from, end int) (start int, ok bool) {
	start = len(bytes.TrimSuffix(text[:end], []byte(" const")))
	depth := 0
	for ; start > from; start-- {
		switch c := text[start-1]; {
		case c == '>' && start-2 >= from && text[start-2] == '-': // fn() -> T
			start--
		case c == '>' || c == ')' || c == '}' || c == ']':
			// A bracket ends a part of the name, and no word follows it at once.
			if depth == 0 && start < end && isNameByte(text[start]) && text[start] != '.' {
				return start, ok
			}
			depth, ok = depth+1, true
		case depth > 0:
			if c == '<' || c == '(' || c == '{' || c == '[' {
				depth--
			}
		case c == ':' && start-2 >= from && text[start-2] == ':':
			start, ok = start-1, true
		case !isNameByte(c) && c != '~':
			return start, ok && isDemangled(text[start:end])
		}
	}
	return start, ok && depth == 0 && isDemangled(text[start:end])
}

// isDemangled turns down a group in brackets that is not a name, such as "[<c14f2110>]".
func isDemangled(name []byte) bool {
	return len(name) > 0 && (isNameByte(name[0]) || bytes.Contains(name, []byte("::")))
}
