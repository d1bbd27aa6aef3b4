package kasan

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Where the software modes' shadow is: the compiler is told the same.
const (
	GenericShadowOffset uint64 = 0xdfff800000000000
	TagShadowOffset     uint64 = 0xefff800000000000
)

// shadow is a byte of guest memory for each granule, which inline checks read.
type shadow struct {
	s      *sanitizer
	offset uint64
	shift  uint
}

// cover gives RAM, the image and the vmalloc space a shadow with the given first states.
func (sh shadow) cover(ram, image, vmalloc uint8) {
	k := sh.s.k
	add := func(start, end uint64, state uint8) {
		k.AddRegion(sh.of(start), sh.of(end), func(page uint64, _ emulate.Access) {
			if k.M.Kernel().Allocate(page, kernel.PageSize, emulate.PermReadWrite) == nil && state != 0 {
				k.Must(k.M.Fill(page, kernel.PageSize, state))
			}
		})
	}
	k.OnBoot(func() {
		imageEnd := kernel.AlignUp(k.ImageEnd(), kernel.PageSize<<sh.shift)
		add(kernel.LinearStart, sh.s.mm.LinearEnd(), ram)
		add(kernel.ImageStart, imageEnd, image)
		add(imageEnd, kernel.VmallocEnd, vmalloc)
		if k.Config.Tree {
			shadowPage := uint64(kernel.PageSize) << sh.shift
			add(k.Layout.PageArray&^(shadowPage-1), kernel.AlignUp(sh.s.mm.PageArrayEnd(), shadowPage), image)
		}
	})
}

func (sh shadow) of(addr uint64) uint64 { return addr>>sh.shift + sh.offset }

// state is an oops where there is no shadow, as it is in Linux.
func (sh shadow) state(addr uint64) uint8 { return uint8(sh.s.k.Peek(sh.of(addr), 1)) }

// peek is for reports, which must not fault.
func (sh shadow) peek(addr uint64) uint8 {
	state, _ := sh.s.k.M.Load(sh.of(addr), 1)
	return uint8(state)
}

func (sh shadow) setState(addr, size uint64, state uint8) {
	sh.s.k.Set(sh.of(addr), size>>sh.shift, state)
}

// firstOther returns the first granule of a range whose state is not the given
// one. It returns false if there is none.
func (sh shadow) firstOther(addr, size uint64, state uint8) (uint64, bool) {
	k := sh.s.k
	for at, last := sh.of(addr), sh.of(addr+size-1); at <= last; {
		states := k.M.View(at, last-at+1, emulate.Read)
		if states == nil {
			k.Fault(emulate.Fault{Kind: emulate.FaultUnmapped, Access: emulate.Read, Addr: at})
		}
		for i, found := range states {
			if found != state {
				return (at + uint64(i) - sh.offset) << sh.shift, true
			}
		}
		at += uint64(len(states))
		k.Charge(uint64(len(states)) / 8)
	}
	return 0, false
}

// firstBad is firstOther for reports: it stops where the shadow ends, and keeps
// the address's offset in its granule, as Linux does.
func (sh shadow) firstBad(addr, size uint64, good uint8) uint64 {
	k, start := sh.s.k, addr
	for end := addr + size; addr < end && sh.s.hasMetadata(addr); addr += sh.s.granule {
		if state, err := k.M.Load(sh.of(addr), 1); err != nil || uint8(state) != good {
			break
		}
	}
	k.ChargeSearch(int((addr - start) >> sh.shift))
	return addr
}

// explainFault says which access an inline check was making when it faulted.
func (sh shadow) explainFault(addr uint64) {
	if addr < sh.offset {
		return
	}
	checked := (addr - sh.offset) << sh.shift
	bug := "maybe wild-memory-access"
	switch {
	case checked < kernel.PageSize:
		bug = "null-ptr-deref"
	case checked < kernel.UserEnd:
		bug = "probably user-memory-access"
	case addr >= sh.of(kernel.LinearStart) && addr <= sh.of(^uint64(0)):
		bug = "probably wild-memory-access"
	}
	sh.s.k.Printf("KASAN: %s in range [0x%016x-0x%016x]", bug, checked, checked+sh.s.granule-1)
}
