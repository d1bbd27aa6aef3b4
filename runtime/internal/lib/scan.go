package lib

import (
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const spaces = " \t\n\v\f\r"

// scan is sscanf. It returns the number of fields stored.
func (l *Library) scan(input, format string, next varargs) (stored uint64) {
	length := len(input)
	for format != "" {
		c := format[0]
		format = format[1:]
		if strings.IndexByte(spaces, c) >= 0 {
			input = strings.TrimLeft(input, spaces)
			continue
		}
		if c != '%' || strings.HasPrefix(format, "%") {
			if c == '%' {
				format = format[1:]
			}
			if input == "" || input[0] != c {
				break
			}
			input = input[1:]
			continue
		}
		var f scanField
		if f, format = parseScanField(format); f.verb == 'n' {
			l.k.Store(next(), 4, uint64(length-len(input)))
			continue
		}
		var ok bool
		if input, ok = l.scanOne(f, input, next); !ok {
			break
		}
		stored += kernel.Bool(!f.skip)
	}
	return stored
}

type scanField struct {
	skip  bool
	width int // zero if there is none
	bits  int
	verb  byte
	set   string // of %[...]
}

func parseScanField(format string) (f scanField, rest string) {
	format, f.skip = strings.CutPrefix(format, "*")
	rest = strings.TrimLeft(format, "0123456789")
	f.width, _ = strconv.Atoi(format[:len(format)-len(rest)])
	format, rest = rest, strings.TrimLeft(rest, "hlLz")
	f.bits = lengthBits(format[:len(format)-len(rest)])
	if rest == "" {
		return f, ""
	}
	if f.verb, rest = rest[0], rest[1:]; f.verb == '[' {
		f.set, rest, _ = strings.Cut(rest, "]")
	}
	return f, rest
}

func (l *Library) scanOne(f scanField, input string, next varargs) (rest string, ok bool) {
	if f.verb != 'c' && f.verb != '[' {
		input = strings.TrimLeft(input, spaces)
	}
	field := input
	if f.width > 0 || f.verb == 'c' {
		field = input[:min(max(f.width, 1), len(input))]
	}
	if i := strings.IndexByte("duioxX", f.verb); i >= 0 {
		digits, negative := field, false
		if f.verb == 'd' || f.verb == 'i' {
			digits, negative = strings.CutPrefix(field, "-")
		}
		value, length, _ := parseUnsigned(digits, [...]uint64{10, 10, 0, 8, 16, 16}[i])
		if negative {
			value = -value
		}
		if length > 0 && !f.skip {
			l.k.Store(next(), f.bits/8, value)
		}
		return input[len(field)-len(digits)+length:], length > 0
	}
	switch f.verb {
	case 'c':
	case 's':
		field = prefixIn(field, "^"+spaces)
	case '[':
		field = prefixIn(field, f.set)
	default:
		return input, false
	}
	if field != "" && !f.skip {
		buf := next()
		for i := range len(field) {
			l.put(buf+uint64(i), field[i])
		}
		if f.verb != 'c' {
			l.put(buf+uint64(len(field)), 0)
		}
	}
	return input[len(field):], field != ""
}

// prefixIn returns the leading bytes of text that are in a set, which "^" inverts.
func prefixIn(text, set string) string {
	set, inverted := strings.CutPrefix(set, "^")
	for i := range len(text) {
		if strings.IndexByte(set, text[i]) >= 0 == inverted {
			return text[:i]
		}
	}
	return text
}
