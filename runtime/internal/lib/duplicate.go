package lib

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

func (l *Library) defineDuplicates() {
	k := l.k
	k.Define("kmemdup_noprof", func(a kernel.Args) uint64 { return l.duplicate(a[0], a[1], a[1], mm.GFP(a[2])) })
	k.Define("kmemdup_nul", func(a kernel.Args) uint64 { return l.duplicateText(a[0], a[1], mm.GFP(a[2])) })
	k.Define("kstrdup", func(a kernel.Args) uint64 {
		if a[0] == 0 {
			return 0
		}
		size := l.strlen(a[0]) + 1
		return l.duplicate(a[0], size, size, mm.GFP(a[1]))
	})
	k.Define("kstrndup", func(a kernel.Args) uint64 {
		if a[0] == 0 {
			return 0
		}
		scope := k.Enter("strnlen")
		length := l.length(a[0], a[1])
		scope.Leave()
		return l.duplicateText(a[0], length, mm.GFP(a[2]))
	})
	k.DeclareFrames("kvasprintf")
	k.Define("kvasprintf", func(a kernel.Args) uint64 {
		return l.allocateText(l.format(a[1], l.listed(a[2])), mm.GFP(a[0]))
	})
	k.Define("kasprintf", func(a kernel.Args) uint64 {
		defer k.Enter("kvasprintf").Leave()
		return l.allocateText(l.Format(a, 1), mm.GFP(a[0]))
	})
}

// duplicate copies size bytes into a new allocation of the given room.
func (l *Library) duplicate(src, size, room uint64, flags mm.GFP) uint64 {
	ptr := l.mm.Kmalloc(room, flags)
	if ptr != 0 {
		l.k.Copy(ptr, src, size)
	}
	return ptr
}

func (l *Library) duplicateText(src, length uint64, flags mm.GFP) uint64 {
	if src == 0 {
		return 0
	}
	ptr := l.duplicate(src, length, length+1, flags)
	if ptr != 0 {
		l.put(ptr+length, 0)
	}
	return ptr
}

func (l *Library) allocateText(text string, flags mm.GFP) uint64 {
	ptr := l.mm.Kmalloc(uint64(len(text))+1, flags)
	if ptr != 0 {
		l.k.StoreBytes(ptr, append([]byte(text), 0))
	}
	return ptr
}
