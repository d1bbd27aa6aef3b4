// Package ascii reads numbers and words from bytes without allocating. Its
// functions take a position and return the next one, and none of them minds a
// position outside the text.
package ascii

import "encoding/binary"

// IsDigit reports whether c is a decimal digit.
func IsDigit(c byte) bool { return c-'0' < 10 }

// IsUpper reports whether c is a capital letter.
func IsUpper(c byte) bool { return c-'A' < 26 }

// IsLetter reports whether c is a letter.
func IsLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// IsHex reports whether c is a hex digit of either case.
func IsHex(c byte) bool { return hexDigits[c] <= 0xf }

// HexDigit returns the value of a hex digit, or 0xff.
func HexDigit(c byte) byte { return hexDigits[c] }

// A table, because a branch between digits and letters cannot be predicted.
const (
	noHex     = "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff"
	hexDigits = noHex + noHex + noHex +
		"\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\xff\xff\xff\xff\xff\xff" +
		"\xff\x0a\x0b\x0c\x0d\x0e\x0f\xff\xff\xff\xff\xff\xff\xff\xff\xff" + noHex +
		"\xff\x0a\x0b\x0c\x0d\x0e\x0f\xff\xff\xff\xff\xff\xff\xff\xff\xff" + noHex +
		noHex + noHex + noHex + noHex + noHex + noHex + noHex + noHex
)

// IsBlank reports whether c is a space or a tab.
func IsBlank(c byte) bool { return c == ' ' || c == '\t' }

// At returns text[i], or 0 outside the text.
func At(text []byte, i int) byte {
	if uint(i) < uint(len(text)) {
		return text[i]
	}
	return 0
}

// Has reports whether literal stands at i.
func Has(text []byte, i int, literal string) bool {
	return i >= 0 && len(text)-i >= len(literal) && string(text[i:i+len(literal)]) == literal
}

// HasSuffix reports whether text ends in literal.
func HasSuffix(text []byte, literal string) bool { return Has(text, len(text)-len(literal), literal) }

// HasAny returns the end of the first of the literals that stands at i.
func HasAny(text []byte, i int, literals ...string) (end int, ok bool) {
	first := At(text, i)
	for _, literal := range literals {
		if end = i + len(literal); literal[0] == first && end <= len(text) && string(text[i:end]) == literal {
			return end, true
		}
	}
	return i, false
}

// Alike reports whether a and b are equal, or both digits.
func Alike(a, b byte) bool { return a == b || (IsDigit(a) && IsDigit(b)) }

// SameButDigits reports whether two texts of one length differ in their digits at most.
func SameButDigits(a, b []byte) bool {
	i := 0
	for i+8 <= len(a) && binary.LittleEndian.Uint64(a[i:]) == binary.LittleEndian.Uint64(b[i:]) {
		i += 8
	}
	for ; i < len(a); i++ {
		if !Alike(a[i], b[i]) {
			return false
		}
	}
	return true
}

// SkipBlanks returns the end of the spaces and tabs at i.
func SkipBlanks(text []byte, i int) int {
	for uint(i) < uint(len(text)) && IsBlank(text[i]) {
		i++
	}
	return i
}

// SkipWord returns the position of the next blank, or the end of the text.
func SkipWord(text []byte, i int) int {
	for uint(i) < uint(len(text)) && !IsBlank(text[i]) {
		i++
	}
	return i
}

// TrimRight cuts the blanks off the end of text.
func TrimRight(text []byte) []byte {
	for len(text) > 0 && IsBlank(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// Decimal reads the digits at i. With none, end is i. The value wraps on overflow.
func Decimal(text []byte, i int) (value uint64, end int) {
	for ; uint(i) < uint(len(text)) && IsDigit(text[i]); i++ {
		value = value*10 + uint64(text[i]-'0')
	}
	return value, i
}

// Hex reads the hex digits at i. With none, end is i. The value wraps on overflow.
func Hex(text []byte, i int) (value uint64, end int) {
	for ; uint(i) < uint(len(text)) && IsHex(text[i]); i++ {
		value = value<<4 | uint64(HexDigit(text[i]))
	}
	return value, i
}

// FixedHex reads exactly n hex digits at i.
func FixedHex(text []byte, i, n int) (value uint64, ok bool) {
	value, end := Hex(text[:min(i+n, len(text))], i)
	return value, end == i+n
}

// IsWordByte reports whether c is a letter, a digit or an underscore.
func IsWordByte(c byte) bool { return IsLetter(c) || IsDigit(c) || c == '_' }
