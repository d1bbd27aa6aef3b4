package process

import (
	"slices"
	"sort"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// maxRegions is how many mappings a program may have.
const maxRegions = 8192

// region is a mapping of whole pages.
type region struct {
	start, end uint64
	perm       emulate.Perm
}

// memory is an address space. Its pages are made when they are first touched.
type memory struct {
	k         *kernel.Kernel
	space     *emulate.Space
	regions   []region // in order
	pages     map[uint64]*emulate.Page
	exhausted func()
}

func newMemory(k *kernel.Kernel, tagging uaccess.Tagging, exhausted func()) *memory {
	m := &memory{k: k, space: k.M.NewSpace(), pages: map[uint64]*emulate.Page{}, exhausted: exhausted}
	m.space.SetMasking(tagging.Masking)
	m.space.OnFault = func(addr uint64, access emulate.Access) {
		if r, ok := m.find(addr); ok && r.perm&emulate.Perm(access) != 0 {
			m.page(addr&^(kernel.PageSize-1), r.perm)
		}
	}
	return m
}

// page maps the page at addr, making it if need be. It returns nil when the
// program has used as much memory as the machine has RAM.
func (m *memory) page(addr uint64, perm emulate.Perm) *emulate.Page {
	page := m.pages[addr]
	if page == nil && uint64(len(m.pages)) < m.k.Config.Memory/kernel.PageSize {
		page, _ = m.k.M.NewPage()
		m.k.M.Steps += kernel.PageSize / 16
	}
	if page == nil || m.space.Map(addr, page, perm) != nil {
		m.exhausted()
		return nil
	}
	m.pages[addr] = page
	return page
}

// load maps a segment. A page that it shares with another has the permissions of both.
func (m *memory) load(s emulate.Segment) {
	start, end := s.Addr&^(kernel.PageSize-1), kernel.AlignUp(s.Addr+s.Size, kernel.PageSize)
	for _, edge := range [...]uint64{start, end - kernel.PageSize} {
		if _, shared := m.find(edge); !shared {
			m.insert(region{edge, edge + kernel.PageSize, 0})
		}
	}
	if end-start > 2*kernel.PageSize {
		m.insert(region{start + kernel.PageSize, end - kernel.PageSize, 0})
	}
	m.protect(start, end, s.Perm, ^emulate.Perm(0))
	for addr, data := s.Addr, s.Data; len(data) > 0; {
		r, _ := m.find(addr)
		page := m.page(addr&^(kernel.PageSize-1), r.perm)
		if page == nil {
			return
		}
		n := copy(page.Bytes()[addr%kernel.PageSize:], data)
		addr, data = addr+uint64(n), data[n:]
	}
}

// index returns the first region that ends after addr.
func (m *memory) index(addr uint64) int {
	return sort.Search(len(m.regions), func(i int) bool { return m.regions[i].end > addr })
}

func (m *memory) find(addr uint64) (region, bool) {
	if i := m.index(addr); i < len(m.regions) && m.regions[i].start <= addr {
		return m.regions[i], true
	}
	return region{}, false
}

func (m *memory) isFree(start, end uint64) bool {
	i := m.index(start)
	return i == len(m.regions) || m.regions[i].start >= end
}

func (m *memory) isMapped(start, end uint64) bool {
	for start < end {
		r, ok := m.find(start)
		if !ok {
			return false
		}
		start = r.end
	}
	return true
}

// place finds the highest free range of a size.
func (m *memory) place(size uint64) (start uint64, ok bool) {
	end := mappingTop
	for _, r := range slices.Backward(m.regions) {
		if r.end <= end && end-r.end >= size {
			break
		}
		end = min(end, r.start)
	}
	return end - size, end >= size+lowestAddress
}

// insert adds a region where there is none.
func (m *memory) insert(r region) { m.regions = slices.Insert(m.regions, m.index(r.start), r) }

// isolate splits regions at both ends of a range, and returns the indexes of those within it.
func (m *memory) isolate(start, end uint64) (from, to int) {
	for _, at := range [...]uint64{start, end} {
		if r, ok := m.find(at); ok && r.start < at {
			m.regions[m.index(at)].end = at
			m.insert(region{at, r.end, r.perm})
		}
	}
	return m.index(start), m.index(end)
}

// protect gives a range perm, beside those of its permissions that are in keep.
func (m *memory) protect(start, end uint64, perm, keep emulate.Perm) {
	from, to := m.isolate(start, end)
	for i := from; i < to; i++ {
		r := &m.regions[i]
		r.perm = r.perm&keep | perm
	}
	m.eachPage(start, end, func(addr uint64) { m.space.Unmap(addr, kernel.PageSize) }) // until the next touch
}

func (m *memory) unmap(start, end uint64) {
	from, to := m.isolate(start, end)
	m.regions = slices.Delete(m.regions, from, to)
	m.discard(start, end)
}

// discard frees the pages in a range, which then reads as zeros.
func (m *memory) discard(start, end uint64) {
	m.eachPage(start, end, func(addr uint64) {
		m.space.Unmap(addr, kernel.PageSize)
		m.k.M.FreePage(m.pages[addr])
		delete(m.pages, addr)
	})
}

// eachPage visits the pages that exist in a range, however large that is.
func (m *memory) eachPage(start, end uint64, visit func(addr uint64)) {
	count, existing := (end-start)/kernel.PageSize, uint64(len(m.pages))
	m.k.Charge(4*min(count, existing) + uint64(len(m.regions)))
	if count > existing {
		for addr := range m.pages {
			if addr >= start && addr < end {
				visit(addr)
			}
		}
		return
	}
	for addr := start; addr < end; addr += kernel.PageSize {
		if m.pages[addr] != nil {
			visit(addr)
		}
	}
}
