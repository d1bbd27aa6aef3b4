package lib

import (
	"math/bits"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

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
	case overflow || (signed && value > 1<<63-1+kernel.Bool(negative)):
		return kernel.ERANGE.Result()
	case length == 0 || length < len(text):
		return kernel.EINVAL.Result()
	case negative:
		value = -value
	}
	l.k.Store(a[2], 8, value)
	return 0
}
