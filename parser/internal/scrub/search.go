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
		if MayEscape(text[at], text[at+1]) {
			return at
		}
	}
}

func nextUnprintable(text []byte, at int) int {
	const tops = 0x8080808080808080
	for ; at+16 <= len(text); at += 16 {
		b := (*[16]byte)(text[at : at+16])
		if plainBytes(binary.LittleEndian.Uint64(b[:]))&plainBytes(binary.LittleEndian.Uint64(b[8:]))&tops != tops {
			break
		}
	}
	for at < len(text) && plainBytes(uint64(text[at]))&0x80 != 0 {
		at++
	}
	return at
}

// plainBytes sets the top bit of each byte that is ASCII and no control
// character, but for 0x08 to 0x0f, which include the tab and the line ends.
func plainBytes(word uint64) uint64 {
	const bits5And6 = 0x6060606060606060
	return (word&bits5And6 + bits5And6 | word<<4&^(word<<3)) &^ word
}
