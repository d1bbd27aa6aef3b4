package lib

import (
	"fmt"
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
	case "a", "ad", "ap":
		return c.pad(fmt.Sprintf("0x%016x", l.k.Load(ptr, 8))), true
	}
	return "", false
}

func errnoName(errno uint64) string {
	names := strings.Fields(`EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES EFAULT ENOTBLK
		EBUSY EEXIST EXDEV ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY EFBIG ENOSPC ESPIPE EROFS EMLINK EPIPE
		EDOM ERANGE EDEADLK ENAMETOOLONG ENOLCK ENOSYS`)
	if errno <= uint64(len(names)) {
		return "-" + names[errno-1]
	}
	return fmt.Sprintf("-%d", errno)
}
