package scrub

import (
	"bytes"
	"encoding/binary"
	"iter"
)

// EscapedLines yields the start and end of each whole line of text that has an
// escape. They come in no order, and some more than once.
func EscapedLines(text []byte) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		// Marks are rare, so a search for each beats a look at every byte.
		for kind := range len(Marks) + 1 {
			for at := nextSuspect(text, 0, kind); at < len(text); at = nextSuspect(text, at+1, kind) {
				if escapeAt(text, at).kind == literal {
					continue
				}
				n := bytes.IndexByte(text[at:], '\n')
				if n < 0 {
					break
				}
				if !yield(bytes.LastIndexByte(text[:at], '\n')+1, at+n+1) {
					return
				}
				at += n
			}
		}
	}
}

// nextSuspect returns where from at on the mark of that index may start an escape,
// or len(text). The index after the last mark stands for the unprintable bytes.
func nextSuspect(text []byte, at, kind int) int {
	if kind == len(Marks) {
		return nextUnprintable(text, at)
	}
	for ; ; at++ {
		n := bytes.IndexByte(text[at:], Marks[kind])
		if at += n; n < 0 || at+1 == len(text) {
			return len(text)
		}
		if MayEscape(text, at) {
			return at
		}
	}
}

func nextUnprintable(text []byte, at int) int {
	const tops = 0x8080808080808080
	for ; at+32 <= len(text); at += 32 {
		b := (*[32]byte)(text[at : at+32])
		odd := oddBytes(binary.LittleEndian.Uint64(b[:])) | oddBytes(binary.LittleEndian.Uint64(b[8:])) |
			oddBytes(binary.LittleEndian.Uint64(b[16:])) | oddBytes(binary.LittleEndian.Uint64(b[24:]))
		if odd&tops != 0 {
			break
		}
	}
	for at < len(text) && oddBytes(uint64(text[at]))&0x80 == 0 {
		at++
	}
	return at
}

// oddBytes sets the top bit of the first byte that is not ASCII or is a control character,
// but for 0x08 to 0x0f, which include the tab and the line ends. Later bytes are undefined.
func oddBytes(word uint64) uint64 {
	const ones = 0x0101010101010101
	word ^= ones * 0x10 // now the control characters that count are those below 0x18
	return (word - ones*0x18) | word
}
