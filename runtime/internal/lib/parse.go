package lib

import (
	"math/bits"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const spaces = " \t\n\v\f\r"

func (l *Library) defineParsing() {
	k := l.k
	k.Define("kstrtoull", func(a kernel.Args) uint64 { return l.parseWhole(a, false) })
	k.Define("kstrtoll", func(a kernel.Args) uint64 { return l.parseWhole(a, true) })
	k.Define("simple_strtoull", func(a kernel.Args) uint64 {
		value, length, _ := parseUnsigned(l.whole(a[0]), uint64(uint32(a[2])))
		if a[1] != 0 {
			k.Store(a[1], 8, a[0]+uint64(length))
		}
		return value
	})
	k.Define("sscanf", func(a kernel.Args) uint64 { return l.scan(l.whole(a[0]), l.whole(a[1]), l.following(a, 1)) })
}

func digitValue(c byte) uint64 {
	if i := strings.IndexByte("0123456789abcdef", lower(c)); i >= 0 {
		return uint64(i)
	}
	return 1 << 32
}

// parseUnsigned reads a number from the start of text. Base 0 goes by its prefix.
func parseUnsigned(text string, base uint64) (value uint64, length int, overflow bool) {
	isHex := len(text) > 2 && text[0] == '0' && lower(text[1]) == 'x' && digitValue(text[2]) < 16
	switch {
	case isHex && (base == 0 || base == 16):
		base, length = 16, 2
	case base == 0 && strings.HasPrefix(text, "0"):
		base = 8
	case base == 0:
		base = 10
	}
	for ; length < len(text) && digitValue(text[length]) < base; length++ {
		high, low := bits.Mul64(value, base)
		var carry uint64
		value, carry = bits.Add64(low, digitValue(text[length]), 0)
		overflow = overflow || high != 0 || carry != 0
	}
	return value, length, overflow
}

// parseWhole is kstrtoull or kstrtoll: the number must be all there is, but for a newline.
func (l *Library) parseWhole(a kernel.Args, signed bool) uint64 {
	text := strings.TrimSuffix(l.whole(a[0]), "\n")
	negative := signed && strings.HasPrefix(text, "-")
	if negative || strings.HasPrefix(text, "+") {
		text = text[1:]
	}
	value, length, overflow := parseUnsigned(text, uint64(uint32(a[1])))
	switch {
	case overflow || signed && value > 1<<63-1+kernel.Bool(negative):
		return kernel.ERANGE.Result()
	case length == 0 || length < len(text):
		return kernel.EINVAL.Result()
	case negative:
		value = -value
	}
	l.k.Store(a[2], 8, value)
	return 0
}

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
