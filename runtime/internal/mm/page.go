package mm

import (
	"math/bits"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	pageSize  = kernel.PageSize
	physStart = 0x40000000
	// costlyOrder is the largest block that Linux would rather panic than fail to find.
	costlyOrder = 3
)

// Page is what the kernel knows of a page of RAM.
type Page struct {
	slab       *Slab
	number     int32 // valid once allocated or looked up
	head       int32 // the first page of its block, while allocated
	prev, next int32 // on a free list
	refs       int32
	order      uint8 // of the block that it starts
	flipTag    uint8 // the complement of the tag of pointers to it, so that zero matches all
	free       bool  // it starts a free block
	used       bool
	compound   bool
	guard      bool
	owned      bool // by the kernel, which alone may free it
}

// Addr returns the page's untagged address in the linear map.
func (p *Page) Addr() uint64 { return kernel.LinearStart + uint64(p.number)*pageSize }

// Pointer returns what page_address does.
func (p *Page) Pointer() uint64 { return kernel.WithTag(p.Addr(), ^p.flipTag) }

// SetTag sets the tag of the pointers that page_address returns.
func (p *Page) SetTag(tag uint8) { p.flipTag = ^tag }

// Slab returns the slab that the page is part of, or nil.
func (p *Page) Slab() *Slab { return p.slab }

// reservedPages is the RAM that the image stands for: it comes first.
func (m *Manager) reservedPages() int32 {
	const least = 16 << 20
	return int32(kernel.AlignUp(max(m.k.ImageEnd()-kernel.ImageStart, least), pageSize<<maxOrder) / pageSize)
}

func (m *Manager) initPages() {
	first := m.reservedPages()
	m.init(first, first+int32(kernel.AlignUp(m.k.Config.Memory, pageSize<<maxOrder)/pageSize))
	m.k.AddRegion(kernel.LinearStart, m.LinearEnd(), func(addr uint64, _ emulate.Access) {
		if !m.PageAt(addr).guard {
			m.backing(addr)
		}
	})
	if m.k.Config.Tree {
		m.mapPageArray()
	}
}

// LinearEnd returns the first address after the linear map.
func (m *Manager) LinearEnd() uint64 { return kernel.LinearStart + uint64(len(m.pages))*pageSize }

// backing returns the memory of a page in the linear map, which it has from its first use.
func (m *Manager) backing(addr uint64) *emulate.Page {
	space := m.k.M.Kernel()
	page, _ := space.Lookup(addr)
	if page == nil {
		m.k.Must(space.Allocate(addr, pageSize, emulate.PermReadWrite|emulate.PermTagged))
		page, _ = space.Lookup(addr)
	}
	return page
}

func (m *Manager) setGuard(block uint64, on bool) {
	perm := emulate.PermReadWrite | emulate.PermTagged
	if on {
		perm = 0
	}
	m.k.M.Kernel().Protect(block, kernel.StackGuard, perm)
	for at := uint64(0); at < kernel.StackGuard+kernel.StackSize; at += pageSize {
		p := m.PageAt(block + at)
		p.guard, p.owned = on && at < kernel.StackGuard, on
	}
}

func (m *Manager) page(n uint64) *Page {
	if n >= uint64(len(m.pages)) {
		return nil
	}
	m.pages[n].number = int32(n)
	return &m.pages[n]
}

// PageAt returns the page that a pointer into the linear map is in, or nil.
func (m *Manager) PageAt(ptr uint64) *Page {
	return m.page((kernel.Canonical(ptr) - kernel.LinearStart) / pageSize)
}

// Block returns the first page and the size of the compound page that p is
// part of, or p itself.
func (m *Manager) Block(p *Page) (*Page, uint64) {
	if !p.compound {
		return p, pageSize
	}
	head := m.page(uint64(p.head))
	return head, pageSize << head.order
}

func orderOf(size uint64) uint8 { return uint8(bits.Len64((max(size, 1) - 1) / pageSize)) }

// AllocPages returns a pointer to 2^order pages, or zero.
func (m *Manager) AllocPages(order uint8, flags GFP) uint64 {
	if order > maxOrder {
		if flags&noWarn == 0 {
			defer m.k.Enter("__alloc_pages_noprof").Leave()
			m.k.Warn("mm/page_alloc.c", 4903, "")
		}
		return 0
	}
	n := m.take(order)
	if n == noPage {
		m.Sanitizer.Drain(nil)
		if n = m.take(order); n == noPage {
			m.allocationFailed(order, flags)
			return 0
		}
	}
	addr, size := m.page(uint64(n)).Addr(), uint64(pageSize)<<order
	m.k.Charge(100 << order)
	zeroed := flags&Zero != 0 || m.InitOnAlloc
	for at := addr; zeroed && at < addr+size; at += pageSize {
		if page, _ := m.k.M.Kernel().Lookup(at); page != nil { // the others are zero when first used
			m.k.Set(at, pageSize, 0)
		}
	}
	for i := range int32(1) << order {
		m.pages[n+i] = Page{number: n + i, head: n, used: true, compound: order > 0 && flags&compound != 0}
	}
	m.pages[n].order, m.pages[n].refs = order, 1
	ptr := m.Sanitizer.PagesAllocated(addr, size, zeroed)
	m.setPageTags(ptr, size)
	m.publish(addr, size)
	return ptr
}

func (m *Manager) setPageTags(ptr, size uint64) {
	for at := uint64(0); at < size; at += pageSize {
		m.PageAt(ptr + at).SetTag(kernel.Tag(ptr))
	}
}

func (m *Manager) freePages(p *Page, order uint8) {
	m.Sanitizer.PagesFreed(p.Addr(), pageSize<<order)
	n := p.number
	for i := range int32(1) << order {
		m.pages[n+i] = Page{number: n + i, flipTag: m.pages[n+i].flipTag}
	}
	m.publish(p.Addr(), pageSize<<order)
	m.give(n, order)
}

// putPage drops a guest's reference to a block. Where Linux would go on with
// corrupt lists, this reports the page and leaves it alone.
func (m *Manager) putPage(p *Page, order uint8) {
	m.loadRefs(p)
	switch {
	case !p.used || p.refs <= 0:
		m.badPage(p, "nonzero _refcount")
	case p.refs > 1:
		m.setRefs(p, p.refs-1)
	case p.slab != nil || p.owned:
		m.badPage(p, "PAGE_FLAGS_CHECK_AT_FREE flag(s) set")
	case order > p.order:
		m.badPage(p, "order is larger than the allocation's")
	default:
		m.freePages(p, p.order)
	}
}

func (m *Manager) definePages() {
	k := m.k
	k.DeclareFrames("__alloc_pages_noprof", "copy_process", "free_task", "bad_page", "warn_alloc", "out_of_memory")
	order := func(arg uint64) uint8 { return uint8(min(uint32(arg), maxOrder+1)) }
	k.Define("__alloc_pages_noprof", func(a kernel.Args) uint64 {
		if ptr := m.AllocPages(order(a[1]), GFP(a[0])); ptr != 0 {
			return m.structPage(m.PageAt(ptr))
		}
		return 0
	})
	k.Define("get_free_pages_noprof", func(a kernel.Args) uint64 { return m.AllocPages(order(a[1]), GFP(a[0])) })
	k.DefineVoid("__free_pages", func(a kernel.Args) { m.putPage(m.fromStruct(a[0]), order(a[1])) })
	k.DefineVoid("free_pages", func(a kernel.Args) {
		if a[0] != 0 {
			m.putPage(m.pageOf(a[0]), order(a[1]))
		}
	})
	head := func(ptr uint64) *Page {
		p, _ := m.Block(m.fromStruct(ptr))
		return p
	}
	k.DefineVoid("get_page", func(a kernel.Args) { head(a[0]).refs++ })
	k.DefineVoid("put_page", func(a kernel.Args) { m.putPage(head(a[0]), 0) })
	k.Define("page_count", func(a kernel.Args) uint64 { return uint64(head(a[0]).refs) })
	k.Define("compound_head", func(a kernel.Args) uint64 { return m.structPage(head(a[0])) })
	k.Define("page_address", func(a kernel.Args) uint64 { return m.fromStruct(a[0]).Pointer() })
	k.Define("virt_addr_valid", func(a kernel.Args) uint64 { return kernel.Bool(m.PageAt(a[0]) != nil) })
}
