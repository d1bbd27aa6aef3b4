package lib

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

func (l *Library) defineStrings() {
	k := l.k
	k.DeclareFrames("strlen", "strnlen")
	k.Define("strlen", func(a kernel.Args) uint64 { return l.length(a[0], unlimited) })
	k.Define("strnlen", func(a kernel.Args) uint64 { return l.length(a[0], a[1]) })

	k.Define("strcmp", func(a kernel.Args) uint64 { return l.compare(a[0], a[1], unlimited, false) })
	k.Define("strncmp", func(a kernel.Args) uint64 { return l.compare(a[0], a[1], a[2], false) })
	k.Define("strcasecmp", func(a kernel.Args) uint64 { return l.compare(a[0], a[1], unlimited, true) })
	k.Define("strncasecmp", func(a kernel.Args) uint64 { return l.compare(a[0], a[1], a[2], true) })
	k.Define("sysfs_streq", func(a kernel.Args) uint64 {
		return kernel.Bool(strings.TrimSuffix(l.whole(a[0]), "\n") == strings.TrimSuffix(l.whole(a[1]), "\n"))
	})

	k.Define("stpcpy", func(a kernel.Args) uint64 { return a[0] + l.copyString(a[0], a[1], unlimited) })
	k.Define("strcpy", func(a kernel.Args) uint64 {
		l.copyString(a[0], a[1], unlimited)
		return a[0]
	})
	k.Define("strncpy", func(a kernel.Args) uint64 {
		for i := l.copyString(a[0], a[1], a[2]) + 1; i < a[2]; i++ {
			l.put(a[0]+i, 0)
		}
		return a[0]
	})
	k.Define("strcat", func(a kernel.Args) uint64 { return l.concatenate(a[0], a[1], unlimited) })
	k.Define("strncat", func(a kernel.Args) uint64 { return l.concatenate(a[0], a[1], a[2]) })
	k.Define("strlcat", l.strlcat)
	k.Define("sized_strscpy", l.strscpy)

	k.Define("strchr", func(a kernel.Args) uint64 { return l.search(a[0], unlimited, byte(a[1]), false) })
	k.Define("strnchr", func(a kernel.Args) uint64 { return l.search(a[0], a[1], byte(a[2]), false) })
	k.Define("strrchr", func(a kernel.Args) uint64 { return l.search(a[0], unlimited, byte(a[1]), true) })
	k.Define("strstr", func(a kernel.Args) uint64 { return l.substring(a[0], a[1], unlimited) })
	k.Define("strnstr", func(a kernel.Args) uint64 { return l.substring(a[0], a[1], a[2]) })
	k.Define("strspn", func(a kernel.Args) uint64 { return l.span(a[0], l.whole(a[1]), true) })
	k.Define("strcspn", func(a kernel.Args) uint64 { return l.span(a[0], l.whole(a[1]), false) })
}

func (l *Library) whole(ptr uint64) string { return l.k.LoadString(ptr, unlimited) }

func (l *Library) length(ptr, limit uint64) uint64 {
	var n uint64
	for n < limit && l.get(ptr+n) != 0 {
		n++
	}
	return n
}

// strlen is for the functions that call it, so that it has its own frame.
func (l *Library) strlen(ptr uint64) uint64 {
	defer l.k.Enter("strlen").Leave()
	return l.length(ptr, unlimited)
}

func lower(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func (l *Library) compare(first, second, limit uint64, foldCase bool) uint64 {
	for i := range limit {
		x, y := l.get(first+i), l.get(second+i)
		if foldCase {
			x, y = lower(x), lower(y)
		}
		switch {
		case x < y:
			return ^uint64(0)
		case x > y:
			return 1
		case x == 0:
			return 0
		}
	}
	return 0
}

// copyString copies up to limit bytes, the terminator included, and returns the length.
func (l *Library) copyString(dst, src, limit uint64) uint64 {
	for i := range limit {
		c := l.get(src + i)
		l.put(dst+i, c)
		if l.k.Sanitizer.Copied(dst+i, src+i, 1); c == 0 {
			return i
		}
	}
	return limit
}

func (l *Library) concatenate(dst, src, limit uint64) uint64 {
	if limit > 0 {
		if end := dst + l.length(dst, unlimited); l.copyString(end, src, limit) == limit {
			l.put(end+limit, 0)
		}
	}
	return dst
}

func (l *Library) strlcat(a kernel.Args) uint64 {
	have, more := l.strlen(a[0]), l.strlen(a[1])
	if have >= a[2] {
		l.k.Bug("lib/string.c", 249)
	}
	n := min(more, a[2]-have-1)
	l.k.Copy(a[0]+have, a[1], n)
	l.put(a[0]+have+n, 0)
	return have + more
}

// strscpy copies whole words while they fit, as Linux does. Of each word read,
// only the first byte is checked.
func (l *Library) strscpy(a kernel.Args) uint64 {
	k, dst, src, size := l.k, a[0], a[1], a[2]
	if size == 0 || size >= 1<<31 {
		return kernel.E2BIG.Result()
	}
	byWords := size
	if l.ByteWise {
		byWords = 0
	} else if src%8 != 0 {
		byWords = min(size, kernel.PageSize-src%kernel.PageSize)
	}
	var done uint64
	for ; done+8 <= byWords; done += 8 {
		var word [8]byte
		k.Sanitizer.Check(kernel.Access{Ptr: src + done, Size: 1, Form: kernel.Explicit})
		k.PeekBytes(src+done, word[:])
		end := bytes.IndexByte(word[:], 0)
		if end >= 0 {
			clear(word[end:])
		}
		if k.Store(dst+done, 8, binary.LittleEndian.Uint64(word[:])); end >= 0 {
			return done + uint64(end)
		}
	}
	if done += l.copyString(dst+done, src+done, size-done); done < size {
		return done
	}
	l.put(dst+size-1, 0)
	return kernel.E2BIG.Result()
}

func (l *Library) search(ptr, limit uint64, wanted byte, last bool) (found uint64) {
	for i := range limit {
		c := l.get(ptr + i)
		if c == wanted {
			found = ptr + i
		}
		if c == 0 || (c == wanted && !last) {
			break
		}
	}
	return found
}

func (l *Library) substring(text, part, limit uint64) uint64 {
	if i := strings.Index(l.k.LoadString(text, limit), l.whole(part)); i >= 0 {
		return text + uint64(i)
	}
	return 0
}

// span counts the leading bytes that are in a set, or that are not.
func (l *Library) span(ptr uint64, set string, in bool) uint64 {
	for n := uint64(0); ; n++ {
		if c := l.get(ptr + n); c == 0 || strings.IndexByte(set, c) >= 0 != in {
			return n
		}
	}
}
