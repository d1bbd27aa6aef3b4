package kmsan

import "github.com/ksplat/ksplat/runtime/internal/mm"

// heap poisons memory as it is allocated and freed.
type heap struct {
	mm.NoSanitizer

	r *Runtime
}

func (h heap) allocated(ptr, size uint64, zeroed bool) {
	if zeroed {
		h.r.fill(ptr, size, 0)
	} else {
		h.r.fill(ptr, size, h.r.here())
	}
}

func (h heap) freed(ptr, size uint64) { h.r.fill(ptr, size, h.r.here()|freedBit) }

func (h heap) PagesAllocated(addr, size uint64, zeroed bool) uint64 {
	h.allocated(addr, size, zeroed)
	return addr
}

func (h heap) PagesFreed(addr, size uint64) { h.freed(addr, size) }

func (h heap) Allocated(c *mm.Cache, object, _ uint64, zeroed bool) uint64 {
	if zeroed || !c.OutlivesFree() {
		h.allocated(object, c.ObjectSize, zeroed)
	}
	return object
}

func (h heap) Freed(c *mm.Cache, ptr uint64) (kept bool) {
	if !c.OutlivesFree() {
		h.freed(ptr, c.ObjectSize)
	}
	return false
}

func (h heap) Mapped(a *mm.Area) uint64 {
	h.r.unmapWindows(a)
	return a.Start
}

func (h heap) Unmapped(a *mm.Area) { h.r.unmapWindows(a) }
