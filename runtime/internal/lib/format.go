package lib

import (
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	// maxField bounds a width or a precision, as Linux bounds a precision.
	maxField = 1<<15 - 1
	// maxFormatted is where formatting stops: no kmalloc buffer is larger.
	maxFormatted = 4 << 20
	// maxErrno is the size of the range at the top of memory that holds error pointers.
	maxErrno = 4095
)

// conversion is one % directive.
type conversion struct {
	flags     string
	width     int
	precision int // negative if there is none
	bits      int
	verb      byte
}

func (c conversion) has(flag byte) bool { return strings.IndexByte(c.flags, flag) >= 0 }

func (c conversion) pad(text string) string {
	spaces := strings.Repeat(" ", max(c.width-len(text), 0))
	if c.has('-') {
		return text + spaces
	}
	return spaces + text
}

// Format is vsprintf for a function whose format is a[index].
func (l *Library) Format(a kernel.Args, index int) string { return l.FormatAfter(a, index, index) }

// FormatAfter is like [Library.Format] where the last named argument is a[last].
func (l *Library) FormatAfter(a kernel.Args, index, last int) string {
	return l.format(a[index], l.following(a, last))
}

func (l *Library) format(formatPtr uint64, next varargs) string {
	defer l.enterVsnprintf().Leave()
	var out strings.Builder
	for rest := l.whole(formatPtr); rest != "" && out.Len() < maxFormatted; {
		plain, directive, found := strings.Cut(rest, "%")
		if out.WriteString(plain); !found {
			break
		}
		var c conversion
		var text string
		switch c, rest = parseConversion(directive, next); c.verb {
		case '%':
			text = "%"
		case 'c':
			text = c.pad(string([]byte{byte(next())}))
		case 's':
			text = c.pad(l.formatString(next(), c.precision))
		case 'd', 'i', 'u', 'o', 'x', 'X':
			text = c.number(next())
		case 'p':
			end := len(rest) - len(strings.TrimLeftFunc(rest, isAlphanumeric))
			text, rest = l.formatPointer(c, rest[:end], next()), rest[end:]
		default: // Linux stops here too, since it cannot know the argument's type
			return out.String()
		}
		l.k.Charge(20 + uint64(len(text)))
		out.WriteString(text)
	}
	return out.String()
}

func isAlphanumeric(r rune) bool {
	return (r >= '0' && r <= '9') || (r >= 'a' && r <= 'z') || (r >= 'A' && r <= 'Z')
}

// parseConversion reads what follows a percent sign.
func parseConversion(text string, next varargs) (c conversion, rest string) {
	take := func(set string) string {
		end := len(text) - len(strings.TrimLeft(text, set))
		taken := text[:end]
		text = text[end:]
		return taken
	}
	field := func() int {
		if take("*") != "" {
			return max(min(int(int32(next())), maxField), -maxField)
		}
		n, _ := strconv.Atoi(take("0123456789"))
		return min(n, maxField)
	}
	c = conversion{flags: take("-+ #0"), precision: -1}
	if c.width = field(); c.width < 0 {
		c.flags, c.width = c.flags+"-", -c.width
	}
	if take(".") != "" {
		c.precision = max(field(), 0)
	}
	c.bits = lengthBits(take("hlLztj"))
	if text == "" {
		return c, ""
	}
	c.verb = text[0]
	return c, text[1:]
}

func lengthBits(modifier string) int {
	switch modifier {
	case "":
		return 32
	case "h":
		return 16
	case "hh":
		return 8
	}
	return 64
}

func (c conversion) number(value uint64) string {
	shift := 64 - c.bits
	value = value << shift >> shift
	base, prefix := 10, ""
	switch c.verb {
	case 'd', 'i':
		switch signed := int64(value<<shift) >> shift; {
		case signed < 0:
			prefix, value = "-", uint64(-signed)
		case c.has('+'):
			prefix = "+"
		case c.has(' '):
			prefix = " "
		}
	case 'o':
		if base = 8; c.has('#') && value != 0 {
			prefix = "0"
		}
	case 'x', 'X':
		if base = 16; c.has('#') {
			prefix = "0x"
		}
	}
	digits := strconv.FormatUint(value, base)
	least := c.precision
	if c.has('0') && !c.has('-') {
		least = max(least, c.width-len(prefix))
	}
	text := prefix + strings.Repeat("0", max(least-len(digits), 0)) + digits
	if c.verb == 'X' {
		text = strings.ToUpper(text)
	}
	return c.pad(text)
}

// badPointer returns what Linux prints for a pointer that it will not follow.
func badPointer(ptr uint64) string {
	switch {
	case ptr == 0:
		return "(null)"
	case ptr < kernel.PageSize || -ptr <= maxErrno:
		return "(efault)"
	}
	return ""
}

func (l *Library) formatString(ptr uint64, precision int) string {
	if text := badPointer(ptr); text != "" {
		return text
	}
	defer l.k.Enter("string").Leave()
	return l.k.LoadString(ptr, uint64(precision))
}
