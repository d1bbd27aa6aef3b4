package mm

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Linux's own headers read a struct page without a call, and count references
// in it. For a guest that is built with them, the allocator's books are copied
// into a real array of those.

func (m *Manager) structPage(p *Page) uint64 {
	return m.k.Layout.PageArray + uint64(p.number)*m.k.Layout.PageStructSize
}

// PageArrayEnd returns the first address after the array of struct page.
func (m *Manager) PageArrayEnd() uint64 {
	return m.k.Layout.PageArray + uint64(len(m.pages))*m.k.Layout.PageStructSize
}

func (m *Manager) mapPageArray() {
	k := m.k
	k.AddRegion(k.Layout.PageArray, m.PageArrayEnd(), func(addr uint64, _ emulate.Access) {
		k.Must(k.M.Kernel().Allocate(addr, pageSize, emulate.PermReadWrite))
	})
}

// publish writes the struct page of each page in a range of the linear map.
func (m *Manager) publish(addr, size uint64) {
	if !m.k.Config.Tree {
		return
	}
	k, l := m.k, &m.k.Layout
	first := m.PageAt(addr)
	k.Must(k.M.Fill(m.structPage(first), size/pageSize*l.PageStructSize, 0))
	for at := addr; at < addr+size; at += pageSize {
		p := m.PageAt(at)
		head, _ := m.Block(p)
		flags, pageType := uint64(p.flipTag)<<l.PageTagShift, uint64(typeNone)
		switch {
		case head != p:
			k.Poke(m.structPage(p)+l.PageCompoundHead, 8, m.structPage(head)+1)
		case p.compound:
			flags |= l.HeadFlag
		}
		if head == p && p.slab != nil {
			pageType = l.SlabType
		}
		k.Poke(m.structPage(p), 8, flags)
		k.Poke(m.structPage(p)+l.PageType, 4, pageType)
		k.Poke(m.structPage(p)+l.PageRefs, 4, uint64(p.refs))
	}
	if first.compound { // these lie in the struct of the second page
		k.Poke(m.structPage(first)+l.FolioOrder, 1, uint64(first.order))
		k.Poke(m.structPage(first)+l.FolioPages, 4, size/pageSize)
	}
}

// loadRefs takes over the references that the guest has counted by itself.
func (m *Manager) loadRefs(p *Page) {
	if m.k.Config.Tree && p.used {
		p.refs = int32(m.k.Peek(m.structPage(p)+m.k.Layout.PageRefs, 4))
	}
}

func (m *Manager) setRefs(p *Page, refs int32) {
	p.refs = refs
	if m.k.Config.Tree {
		m.k.Poke(m.structPage(p)+m.k.Layout.PageRefs, 4, uint64(refs))
	}
}

// pageOf is virt_to_page for a pointer that ought to be in the linear map.
// Any other faults where its struct page would be, as in Linux.
func (m *Manager) pageOf(ptr uint64) *Page {
	l := &m.k.Layout
	return m.fromStruct(l.PageArray + (kernel.Canonical(ptr)-kernel.LinearStart)/pageSize*l.PageStructSize)
}

// fromStruct returns the page for a guest's struct page pointer.
func (m *Manager) fromStruct(ptr uint64) *Page {
	p := m.page((ptr - m.k.Layout.PageArray) / m.k.Layout.PageStructSize)
	if p == nil {
		m.k.Fault(emulate.Fault{Kind: emulate.FaultUnmapped, Access: emulate.Read, Addr: ptr + 8})
	}
	return p
}
