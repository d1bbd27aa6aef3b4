package framesyntax

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// nextPlace returns the position of the blank before the next word that may be
// a source place, or -1.
func nextPlace(text []byte, from int) int {
	for at := from; ; {
		n := bytes.IndexByte(text[at:], '.')
		if n < 0 {
			// All that decode_stacktrace.sh knows of some assembly.
			if n = bytes.IndexByte(text[from:], '?'); n >= 2 && ascii.Has(text, from+n-2, " (??:") {
				return from + n - 2
			}
			return -1
		}
		at += n + 1
		if colon := nameEnd(text, at); ascii.At(text, colon) == ':' && ascii.IsLetter(ascii.At(text, at)) {
			if blank := bytes.LastIndexByte(text[from:at], ' '); blank >= 0 {
				return from + blank
			}
			at = ascii.SkipWord(text, colon)
		} else {
			at = colon
		}
	}
}

// readPlace reads the source place after m.Tail, and reports whether it is in
// the form of decode_stacktrace.sh.
func readPlace(text []byte, m *Match) (decoded bool) {
	at := ascii.SkipBlanks(text, m.Tail)
	if at == m.Tail {
		return false
	}
	if ascii.At(text, at) != '(' {
		if file, line, end := readFileLine(text, at); end > at {
			m.File, m.Line, m.Tail, m.Placed = file, line, end, true
		}
		return false
	}
	// (file.h:57 file.c:78 (discriminator 4)): the last is the function's own.
	for at++; ; at = ascii.SkipBlanks(text, at) {
		if file, line, end := readFileLine(text, at); end > at {
			m.File, m.Line, m.Placed, decoded, at = file, line, true, true, end
		} else if end, ok := ascii.HasAny(text, at, "(discriminator "); ok {
			_, end = ascii.Decimal(text, end)
			at, _ = ascii.HasAny(text, end, ")")
		} else {
			break
		}
	}
	if decoded {
		m.Tail, _ = ascii.HasAny(text, at, ")")
	}
	return decoded
}

// readFileLine reads "mm/slab.c:12", with or without a column. What a tool did
// not know, as in "??:?" or "mm/slab.c:-1", is left zero. With no place, end is i.
func readFileLine(text []byte, i int) (file Span, line, end int) {
	colon, dotted := i, false
	for ; colon < len(text) && text[colon] > ' ' && text[colon] != ':'; colon++ {
		dotted = dotted || text[colon] == '.' || text[colon] == '/'
	}
	unknown := string(text[min(i, colon):colon]) == "??"
	if ascii.At(text, colon) != ':' || (!unknown && (!dotted || !ascii.IsLetter(text[colon-1]) || text[i] == '[')) {
		return Span{}, 0, i
	}
	number, end := ascii.Decimal(text, colon+1)
	if end == colon+1 {
		var ok bool
		if end, ok = ascii.HasAny(text, end, "?", "-1"); !ok {
			return Span{}, 0, i
		}
	} else if end > colon+10 {
		return Span{}, 0, i
	}
	if ascii.At(text, end) == ':' && ascii.IsDigit(ascii.At(text, end+1)) {
		_, end = ascii.Decimal(text, end+1)
	}
	if unknown {
		return Span{}, 0, end
	}
	return Span{i, colon}, int(number), end
}

// Continues reports whether text can only be the rest of a frame that a mail
// program has wrapped: a source place, "[inline]" or a module.
func Continues(text []byte) bool {
	var m Match
	_, _, end := readFileLine(text, 0)
	if ascii.At(text, 0) == '(' {
		_, _, end = readFileLine(text, 1)
		return end > 1
	}
	if end > 0 {
		return end == len(text) || text[end] == ')' || ascii.Has(text, end, " [") || ascii.Has(text, end, " at addr")
	}
	return readModule(text, 0, &m) && !isAddress(m.Module.Of(text)) &&
		(m.Tail == len(text) || ascii.Has(text, m.Tail, " ["))
}
