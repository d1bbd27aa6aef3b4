package uaccess

import (
	"math"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// defineCopies adds the functions of linux/uaccess.h. As in Linux, a copy that
// KASAN has reported is still made.
func (l *Layer) defineCopies() {
	k := l.k
	k.Define("_copy_from_user", func(a kernel.Args) uint64 {
		k.MightSleep("include/linux/uaccess.h", 162)
		return l.copyFromUser(a[0], a[1], a[2])
	})
	k.Define("_copy_to_user", func(a kernel.Args) uint64 {
		k.MightSleep("include/linux/uaccess.h", 192)
		return l.copyToUser(a[0], a[1], a[2])
	})
	k.Define("strncpy_from_user", func(a kernel.Args) uint64 { return l.strncpyFromUser(a[0], a[1], a[2]) })
	k.Define("__access_ok", func(a kernel.Args) uint64 { return kernel.Bool(l.AccessOK(a[0], a[1])) })
	k.Define("__untagged_addr", func(a kernel.Args) uint64 { return l.Tagging.Untag(a[0]) })
	k.Define("clear_user", func(a kernel.Args) uint64 { return a[1] - l.Clear(a[0], a[1]) })
	k.Define("strnlen_user", func(a kernel.Args) uint64 {
		if int64(a[1]) <= 0 {
			return 0
		}
		text, ok := l.ReadString(a[0], a[1])
		if !ok {
			return 0
		}
		return uint64(len(text)) + kernel.Bool(!terminated(text))
	})
}

// defineRawCopies adds arm64's routines under Linux's own linux/uaccess.h, which tells the sanitizers itself.
func (l *Layer) defineRawCopies() {
	k := l.k
	k.Define("__arch_copy_from_user", func(a kernel.Args) uint64 {
		k.Sanitizer.Check(kernel.Access{Ptr: a[0], Size: a[2], Write: true, Form: kernel.Bare})
		return a[2] - l.stream(a[1], a[2], emulate.Read, func(at uint64, part []byte) { k.PokeBytes(a[0]+at, part) })
	})
	k.Define("__arch_copy_to_user", func(a kernel.Args) uint64 {
		k.Sanitizer.Check(kernel.Access{Ptr: a[1], Size: a[2], Form: kernel.Bare})
		return a[2] - l.stream(a[0], a[2], emulate.Write, func(at uint64, part []byte) { k.PeekBytes(a[1]+at, part) })
	})
	k.Define("__arch_clear_user", func(a kernel.Args) uint64 { return a[1] - l.Clear(a[0], a[1]) })
}

// Clear zeroes user memory, and returns how much came before a fault.
func (l *Layer) Clear(ptr, size uint64) uint64 {
	return l.stream(ptr, size, emulate.Write, func(uint64, []byte) {})
}

func (l *Layer) copyFromUser(to, from, size uint64) (left uint64) {
	k := l.k
	if !l.plausible(size) {
		return size
	}
	k.Sanitizer.Check(kernel.Access{Ptr: to, Size: size, Write: true, Form: kernel.Explicit})
	done := l.stream(from, size, emulate.Read, func(at uint64, part []byte) { k.PokeBytes(to+at, part) })
	k.Set(to+done, size-done, 0)
	k.Sanitizer.Written(to, size)
	if done > 0 {
		l.Watcher.FromUser(to, from, done)
	}
	return size - done
}

func (l *Layer) copyToUser(to, from, size uint64) (left uint64) {
	k := l.k
	if !l.plausible(size) || !l.AccessOK(to, size) {
		return size
	}
	k.Sanitizer.Check(kernel.Access{Ptr: from, Size: size, Form: kernel.Explicit})
	l.Watcher.ToUser(to, from, size)
	return size - l.stream(to, size, emulate.Write, func(at uint64, part []byte) { k.PeekBytes(from+at, part) })
}

func (l *Layer) strncpyFromUser(to, from, limit uint64) uint64 {
	k := l.k
	if int64(limit) <= 0 {
		return 0
	}
	k.Sanitizer.Check(kernel.Access{Ptr: to, Size: limit, Write: true, Form: kernel.Explicit})
	text, ok := l.ReadString(from, limit)
	size := uint64(len(text))
	if size > 0 {
		k.PokeBytes(to, text)
		k.Sanitizer.Written(to, size)
		l.Watcher.FromUser(to, from, size)
	}
	if !ok {
		return kernel.EFAULT.Result()
	}
	return size - kernel.Bool(terminated(text))
}

func terminated(text []byte) bool { return len(text) > 0 && text[len(text)-1] == 0 }

// plausible is Linux's check_copy_size, which catches a negative length.
func (l *Layer) plausible(size uint64) bool {
	if size > math.MaxInt32 && !l.warnedSize {
		l.warnedSize = true
		l.k.Warn("include/linux/thread_info.h", 249, "")
	}
	return size <= math.MaxInt32
}

// stream makes one access of any size, a page at a time, and returns how much
// came before a fault. The other side fills each part before it is written, or
// takes it once it is read.
func (l *Layer) stream(ptr, size uint64, access emulate.Access, otherSide func(at uint64, part []byte)) (done uint64) {
	if !l.AccessOK(ptr, size) {
		return 0
	}
	buf := make([]byte, min(size, kernel.PageSize))
	var start []byte
	for done < size {
		part := buf[:min(size-done, kernel.PageSize)]
		if access == emulate.Write {
			otherSide(done, part)
		}
		n := l.move(ptr+done, part, access, l.tagCheck())
		if access == emulate.Read {
			otherSide(done, part[:n])
		}
		if done == 0 {
			start = append(start, part[:min(n, PreviewSize)]...)
		}
		if done += uint64(n); n < len(part) {
			break
		}
	}
	l.record(ptr, done, access, start)
	return done
}
