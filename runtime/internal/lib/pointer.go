package lib

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// formatPointer prints %p with the letters that follow it.
func (l *Library) formatPointer(c conversion, kind string, ptr uint64) string {
	k := l.k
	switch kind {
	case "S", "B", "SR", "Sb":
		return c.pad(k.Symbolize(ptr))
	case "s":
		return c.pad(k.SymbolName(ptr))
	case "x":
		return c.pad(fmt.Sprintf("%016x", ptr))
	case "e":
		if ptr != 0 && -ptr <= maxErrno {
			return c.pad(errnoName(-ptr))
		}
	case "", "K":
	default:
		if text := badPointer(ptr); text != "" {
			return c.pad(text)
		}
		if text, ok := l.formatPointee(c, kind, ptr); ok {
			return text
		}
	}
	if ptr != 0 && -ptr > maxErrno {
		ptr = (ptr ^ ptr>>29) * l.pointerKey >> 32 // Linux hides addresses behind a hash
	}
	return c.pad(fmt.Sprintf("%016x", ptr))
}

// formatPointee prints the kinds of %p that show what is pointed to.
func (l *Library) formatPointee(c conversion, kind string, ptr uint64) (string, bool) {
	defer l.k.Enter("pointer").Leave()
	join := func(count int, format, separator string) string {
		parts := make([]string, count)
		for i := range parts {
			parts[i] = fmt.Sprintf(format, l.get(ptr+uint64(i)))
		}
		return strings.Join(parts, separator)
	}
	switch kind {
	case "h", "hC", "hD", "hN":
		separator := map[string]string{"h": " ", "hC": ":", "hD": "-"}[kind]
		return join(min(c.width, 64), "%02x", separator), true
	case "M":
		return c.pad(join(6, "%02x", ":")), true
	case "m":
		return c.pad(join(6, "%02x", "")), true
	case "I4":
		return c.pad(join(4, "%d", ".")), true
	case "I6", "I6c":
		addr := netip.AddrFrom16([16]byte(l.bytes(ptr, 16)))
		if kind == "I6" {
			return c.pad(addr.StringExpanded()), true
		}
		return c.pad(addr.String()), true
	case "U", "Ub":
		b := l.bytes(ptr, 16)
		return c.pad(fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])), true
	case "b", "bl":
		return formatBitmap(l.bytes(ptr, (c.width+7)/8), c.width, kind == "bl"), true
	case "V":
		return l.formatNested(ptr), true
	case "a", "ad", "ap":
		return c.pad(fmt.Sprintf("0x%016x", l.k.Load(ptr, 8))), true
	}
	return "", false
}

func (l *Library) bytes(ptr uint64, count int) []byte {
	data := make([]byte, count)
	for i := range data {
		data[i] = l.get(ptr + uint64(i))
	}
	return data
}

// formatNested prints a struct va_format, which may lead back to itself.
func (l *Library) formatNested(ptr uint64) string {
	const maxNesting = 8
	depth := l.nesting
	if depth >= maxNesting {
		return "(einval)"
	}
	l.nesting++
	defer func() { l.nesting = depth }()
	return l.format(l.k.Load(ptr, 8), l.listed(l.k.Load(ptr+8, 8)))
}

// formatBitmap prints bits as words ("1,0000000f") or as a list of ranges ("0-3,32").
func formatBitmap(bitmap []byte, bits int, asList bool) string {
	isSet := func(n int) bool { return n < bits && bitmap[n/8]>>(n%8)&1 != 0 }
	var parts []string
	for n := 0; asList && n < bits; n++ {
		if !isSet(n) {
			continue
		}
		part := strconv.Itoa(n)
		if isSet(n + 1) {
			for isSet(n + 1) {
				n++
			}
			part += "-" + strconv.Itoa(n)
		}
		parts = append(parts, part)
	}
	for low := (bits - 1) &^ 31; !asList && low >= 0; low -= 32 {
		var word uint32
		for n := range 32 {
			if isSet(low + n) {
				word |= 1 << n
			}
		}
		parts = append(parts, fmt.Sprintf("%0*x", (min(bits-low, 32)+3)/4, word))
	}
	return strings.Join(parts, ",")
}

func errnoName(errno uint64) string {
	names := strings.Fields(`EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES
		EFAULT ENOTBLK EBUSY EEXIST EXDEV ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY EFBIG ENOSPC
		ESPIPE EROFS EMLINK EPIPE EDOM ERANGE EDEADLK ENAMETOOLONG ENOLCK ENOSYS`)
	if errno <= uint64(len(names)) {
		return "-" + names[errno-1]
	}
	return fmt.Sprintf("-%d", errno)
}
