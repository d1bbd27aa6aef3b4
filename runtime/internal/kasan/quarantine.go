package kasan

import (
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// quarantineShare is the part of RAM that freed objects may hold, as one in so many.
const quarantineShare = 32

// quarantine keeps freed objects out of use, oldest first.
type quarantine struct {
	held  []heldObject
	bytes uint64
}

type heldObject struct {
	cache *mm.Cache
	addr  uint64
}

// The methods below implement [mm.Sanitizer] where generic KASAN differs.

// Footprint adds room for Linux's metadata, or a redzone that suits the size if that is more.
func (g *generic) Footprint(c *mm.Cache, size uint64) uint64 {
	const metadata = 16
	size += metadata
	if c.OutlivesFree() {
		size += metadata
	} else if c.ObjectSize < metadata {
		size += metadata - c.ObjectSize
	}
	redzone := uint64(16)
	for _, limit := range [...]uint64{64, 128, 512, 4 << 10, 16 << 10, 32 << 10, 64 << 10} {
		if c.ObjectSize+redzone <= limit {
			break
		}
		redzone *= 2
	}
	return max(size, c.ObjectSize+redzone)
}

func (g *generic) ObjectCreated(c *mm.Cache, addr uint64, construct func(uint64)) uint64 {
	delete(g.histories, addr)
	return g.sanitizer.ObjectCreated(c, addr, construct)
}

func (g *generic) Freed(c *mm.Cache, addr uint64) bool {
	g.takeBack(c, addr, "__kasan_slab_free")
	g.held = append(g.held, heldObject{c, addr})
	g.bytes += c.ObjectSize
	for g.bytes > g.k.Config.Memory/quarantineShare && len(g.held) > 1 {
		g.letGo(g.held[0])
		g.held = g.held[1:]
	}
	return true
}

func (g *generic) letGo(o heldObject) {
	g.bytes -= o.cache.ObjectSize
	g.mm.Recycle(o.addr)
}

func (g *generic) Drain(c *mm.Cache) {
	g.k.Charge(uint64(len(g.held)))
	g.held = slices.DeleteFunc(g.held, func(o heldObject) bool {
		if c != nil && o.cache != c {
			return false
		}
		g.letGo(o)
		return true
	})
}
