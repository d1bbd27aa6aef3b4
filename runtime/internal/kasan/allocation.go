package kasan

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// The methods in this file implement [mm.Sanitizer] for all modes.

func (s *sanitizer) MinAlign() uint64 { return s.granule }

func (s *sanitizer) FreedAfterGracePeriod() bool { return true }

func (s *sanitizer) PagesAllocated(addr, size uint64, _ bool) uint64 {
	ptr := s.tag(addr)
	s.unpoison(ptr, size)
	return ptr
}

func (s *sanitizer) PagesFreed(addr, size uint64) { s.poison(addr, size, pageFree) }

func (s *sanitizer) SlabCreated(slab *mm.Slab) { s.poison(slab.Addr, slab.Size, slabRedzone) }

func (s *sanitizer) ObjectCreated(c *mm.Cache, addr uint64, construct func(uint64)) uint64 {
	if !c.OutlivesFree() {
		return addr
	}
	ptr := s.tag(addr)
	s.unpoison(ptr, c.ObjectSize)
	construct(ptr)
	s.poison(addr, s.whole(c.ObjectSize), slabRedzone)
	return ptr
}

// whole rounds up to whole granules.
func (s *sanitizer) whole(size uint64) uint64 { return kernel.AlignUp(size, s.granule) }

// fit lets the first size bytes of a slot be reached, and makes the rest a redzone.
func (s *sanitizer) fit(ptr, size, slot uint64, redzone uint8) {
	s.unpoison(ptr, size)
	s.poison(s.untag(ptr)+s.whole(size), s.whole(slot)-min(s.whole(size), s.whole(slot)), redzone)
}

func (s *sanitizer) Allocated(c *mm.Cache, ptr, size uint64, _ bool) uint64 {
	if !c.OutlivesFree() {
		ptr = s.tag(ptr)
	}
	frame := "__kasan_slab_alloc"
	if c.Kmalloc {
		frame = "__kasan_kmalloc"
	}
	s.handOut(ptr, size, frame)
	return ptr
}

// handOut gives a slab object or a block of pages its size, and notes who asked.
func (s *sanitizer) handOut(ptr, size uint64, frame string) {
	page := s.mm.PageAt(ptr)
	if page.Slab() == nil {
		_, block := s.mm.Block(page)
		s.fit(ptr, size, block, pageRedzone)
		return
	}
	c := page.Slab().Cache
	s.fit(ptr, size, c.ObjectSize, slabRedzone)
	defer s.k.Enter(frame).Leave()
	s.remember(c, ptr, false)
}

func (s *sanitizer) LargeAllocated(ptr, size uint64) { s.handOut(ptr, size, "") }

func (s *sanitizer) Resized(ptr, size uint64) { s.handOut(ptr, size, "__kasan_krealloc") }

func (s *sanitizer) CheckFree(ptr uint64) bool {
	if s.mm.SlabAt(ptr) == nil {
		return s.checkFree(ptr, s.k.Caller(), "__kasan_kfree_large")
	}
	return s.checkFree(ptr, s.k.Caller(), "__kasan_slab_pre_free", "check_slab_allocation")
}

func (s *sanitizer) checkFree(ptr, ip uint64, frames ...string) bool {
	page := s.mm.PageAt(ptr)
	head, _ := s.mm.Block(page)
	atStart := ptr == head.Pointer()
	if slab := page.Slab(); slab != nil {
		atStart = slab.Nearest(ptr) == s.untag(ptr)
	}
	if atStart && s.accessible(ptr) {
		return true
	}
	bug := "double-free"
	if !atStart {
		bug = "invalid-free"
	}
	defer s.k.Enter(frames...).Leave()
	s.reportFree(ptr, ip, bug)
	return false
}

func (s *sanitizer) CheckByte(ptr uint64) bool {
	if s.accessible(ptr) {
		return true
	}
	s.reportAccess(kernel.Access{Ptr: ptr, Size: 1}, s.k.Caller(), "__kasan_check_byte")
	return false
}

// takeBack poisons a slab object, and notes who freed it.
func (s *sanitizer) takeBack(c *mm.Cache, ptr uint64, frame string) {
	s.poison(s.untag(ptr), s.whole(c.ObjectSize), slabFree)
	defer s.k.Enter(frame).Leave()
	s.remember(c, ptr, true)
}

func (s *sanitizer) Pooled(ptr uint64) bool {
	const frame = "__kasan_mempool_poison_object"
	if slab := s.mm.SlabAt(ptr); slab != nil {
		ok := s.checkFree(ptr, s.k.Caller(), frame, "check_slab_allocation")
		if ok {
			s.takeBack(slab.Cache, ptr, frame)
		}
		return ok
	}
	ok := s.checkFree(ptr, s.k.Caller(), frame)
	if head, size := s.mm.Block(s.mm.PageAt(ptr)); ok {
		s.poison(head.Addr(), size, pageFree)
	}
	return ok
}

func (s *sanitizer) Unpooled(ptr, size uint64) uint64 {
	s.handOut(ptr, size, "__kasan_mempool_unpoison_object")
	return ptr
}

func (s *sanitizer) Mapped(a *mm.Area) uint64 {
	ptr := s.tag(a.Start)
	s.fit(ptr, a.Size, a.End()-a.Start, vmallocInvalid)
	return ptr
}

func (s *sanitizer) Unmapped(a *mm.Area) { s.poison(a.Start, a.End()-a.Start, vmallocInvalid) }
