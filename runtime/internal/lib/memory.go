package lib

import "github.com/ksplat/ksplat/runtime/internal/kernel"

func (l *Library) defineMemory() {
	k := l.k
	// Instrumented code calls its sanitizer's versions of these three.
	move := func(a kernel.Args) uint64 {
		k.Sanitizer.Check(kernel.Access{Ptr: a[1], Size: a[2], Form: kernel.Bare})
		k.Sanitizer.Check(kernel.Access{Ptr: a[0], Size: a[2], Write: true, Form: kernel.Bare})
		k.Move(a[0], a[1], a[2])
		return a[0]
	}
	k.Define("memcpy", move)
	k.Define("memmove", move)
	k.Define("memset", func(a kernel.Args) uint64 {
		k.Sanitizer.Check(kernel.Access{Ptr: a[0], Size: a[2], Write: true, Form: kernel.Bare})
		k.Set(a[0], a[2], byte(a[1]))
		return a[0]
	})
	k.DeclareFrames("memcmp")
	k.Define("memcmp", l.memcmp)
	k.Define("bcmp", func(a kernel.Args) uint64 {
		defer k.Enter("memcmp").Leave()
		return l.memcmp(a)
	})
	k.Define("memchr", func(a kernel.Args) uint64 { return l.findByte(a[0], a[2], byte(a[1]), true) })
	k.Define("memscan", func(a kernel.Args) uint64 {
		if found := l.findByte(a[0], a[2], byte(a[1]), true); found != 0 {
			return found
		}
		return a[0] + a[2]
	})
	k.Define("memchr_inv", l.memchrInv)
}

func (l *Library) memcmp(a kernel.Args) uint64 {
	i := l.k.CommonPrefix(a[0], a[1], a[2])
	for a[2]-i >= 8 && l.k.Load(a[0]+i, 8) == l.k.Load(a[1]+i, 8) {
		i += 8
	}
	for ; i < a[2]; i++ {
		if x, y := l.get(a[0]+i), l.get(a[1]+i); x != y {
			return uint64(x) - uint64(y)
		}
	}
	return 0
}

// findByte returns the first byte that equals c, or that does not.
func (l *Library) findByte(ptr, size uint64, c byte, equal bool) uint64 {
	for i := range size {
		if (l.get(ptr+i) == c) == equal {
			return ptr + i
		}
	}
	return 0
}

// memchrInv reads a long range by aligned words.
func (l *Library) memchrInv(a kernel.Args) uint64 {
	ptr, c, size := a[0], byte(a[1]), a[2]
	if size > 16 {
		lead := -ptr % 8
		if found := l.findByte(ptr, lead, c, false); found != 0 {
			return found
		}
		ptr, size = ptr+lead, size-lead
		for size >= 8 && l.k.Load(ptr, 8) == uint64(c)*0x0101010101010101 {
			ptr, size = ptr+8, size-8
		}
	}
	return l.findByte(ptr, size, c, false)
}
