package mm

import (
	"fmt"
	"slices"
	"sort"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Area is a range of the vmalloc space. An unmapped guard page follows it.
type Area struct {
	Start, Size uint64 // Size is what was asked for; whole pages are mapped
	Pages       []*Page
	Owned       bool // from vmalloc, which frees the pages with it; vmap's are the guest's

	ptr    uint64 // Start, with its tag
	caller uint64
}

// End returns the address of the guard page.
func (a *Area) End() uint64 { return a.Start + kernel.AlignUp(a.Size, pageSize) }

type vmallocSpace struct {
	areas []*Area // in order; the first is the image
	next  uint64  // where the search for room starts, so that freed addresses rest
}

// IsVmalloc reports whether a pointer is in the vmalloc space.
func IsVmalloc(ptr uint64) bool {
	addr := kernel.Canonical(ptr)
	return addr >= kernel.VmallocStart && addr < kernel.VmallocEnd
}

func (m *Manager) initVmalloc() {
	m.areas = []*Area{{
		Start: kernel.ImageStart, ptr: kernel.ImageStart, Size: m.k.ImageEnd() - kernel.ImageStart,
		caller: m.k.Address("declare_kernel_vmas"),
	}}
	m.next = kernel.ImageStart + kernel.MaxImageSize + pageSize
}

// areaIndex returns the last area that starts at or before addr.
func (m *Manager) areaIndex(addr uint64) int {
	return sort.Search(len(m.areas), func(i int) bool { return m.areas[i].Start > addr }) - 1
}

func (m *Manager) areaAt(addr uint64) *Area {
	if i := m.areaIndex(addr); i >= 0 && addr < m.areas[i].End()+pageSize {
		return m.areas[i]
	}
	return nil
}

// place finds room for an area and its guard, going round the space once.
func (m *Manager) place(a *Area) bool {
	room := kernel.AlignUp(a.Size, pageSize) + pageSize
	for _, from := range [...]uint64{m.next, kernel.VmallocStart} {
		for i := m.areaIndex(from); i < len(m.areas); i++ {
			start, limit := max(from, m.areas[i].End()+pageSize), kernel.VmallocEnd
			if i+1 < len(m.areas) {
				limit = m.areas[i+1].Start
			}
			if start+room <= limit {
				m.k.ChargeSearch(len(m.areas) - i)
				a.Start, m.next = start, start+room
				m.areas = slices.Insert(m.areas, i+1, a)
				return true
			}
		}
		m.k.ChargeSearch(len(m.areas))
	}
	return false
}

func (m *Manager) mapArea(a *Area) uint64 {
	if !m.place(a) {
		return 0
	}
	a.caller = m.k.Caller()
	m.k.Charge(uint64(100 * len(a.Pages)))
	perm := emulate.PermReadWrite
	if a.Owned {
		perm |= emulate.PermTagged
	}
	for i, p := range a.Pages {
		m.k.Must(m.k.M.Kernel().Map(a.Start+uint64(i)*pageSize, m.backing(p.Addr()), perm))
	}
	a.ptr = m.Sanitizer.Mapped(a)
	if a.Owned {
		m.track(a.ptr, a.Size)
		for _, p := range a.Pages {
			m.publish(p.Addr(), pageSize) // hardware tags have changed its tag
		}
	}
	return a.ptr
}

func (m *Manager) vmalloc(size uint64, flags GFP) uint64 {
	if size == 0 {
		m.k.Warn("mm/vmalloc.c", 3838, "")
		return 0
	}
	if size > m.k.Config.Memory {
		m.warnAlloc(flags, fmt.Sprintf("vmalloc error: size %d, exceeds total pages", size))
		return 0
	}
	a := &Area{Size: size, Owned: true}
	for uint64(len(a.Pages))*pageSize < size {
		ptr := m.AllocPages(0, flags|noWarn|mayFail)
		if ptr == 0 {
			break
		}
		a.Pages = append(a.Pages, m.PageAt(ptr))
		m.PageAt(ptr).owned = true
	}
	if uint64(len(a.Pages))*pageSize < size || m.mapArea(a) == 0 {
		m.freeAreaPages(a)
		m.warnAlloc(flags, fmt.Sprintf("vmalloc error: size %d, failed to allocate pages", size))
	}
	return a.ptr
}

func (m *Manager) freeAreaPages(a *Area) {
	for _, p := range a.Pages {
		p.owned = false
		m.putPage(p, 0)
	}
}

func (m *Manager) vmap(a kernel.Args) uint64 {
	count := uint64(uint32(a[1]))
	if count == 0 || count > uint64(len(m.pages)) {
		return 0
	}
	area := &Area{Size: count * pageSize}
	for i := range count {
		area.Pages = append(area.Pages, m.fromStruct(m.k.Load(a[0]+8*i, 8)))
	}
	return m.mapArea(area)
}

// unmap is vfree or vunmap, whichever is named.
func (m *Manager) unmap(ptr uint64, name string) {
	if ptr == 0 {
		return
	}
	addr := kernel.Canonical(ptr)
	i := m.areaIndex(addr)
	if i < 1 || m.areas[i].Start != addr {
		m.k.Warn("mm/vmalloc.c", 3426, fmt.Sprintf("Trying to %s() nonexistent vm area (%016x)", name, ptr))
		return
	}
	a := m.areas[i]
	m.untrack(addr)
	m.Sanitizer.Unmapped(a)
	m.areas = slices.Delete(m.areas, i, i+1)
	m.k.M.Kernel().Unmap(a.Start, a.End()-a.Start)
	if a.Owned {
		m.freeAreaPages(a)
	}
}

// VmallocPage returns the page that is mapped at a vmalloc address, or nil.
func (m *Manager) VmallocPage(ptr uint64) *Page {
	addr := kernel.Canonical(ptr)
	switch a := m.areaAt(addr); {
	case a == nil || addr >= a.End():
		return nil
	case a == m.areas[0]:
		return m.page((addr - a.Start) / pageSize)
	default:
		return a.Pages[(addr-a.Start)/pageSize]
	}
}

// DescribeVmalloc finishes the sentence "The buggy address belongs to a".
func (m *Manager) DescribeVmalloc(addr uint64) string {
	a := m.areaAt(addr)
	if a == nil {
		return "vmalloc virtual mapping"
	}
	pages := 0
	if a.Owned {
		pages = len(a.Pages)
	}
	return fmt.Sprintf("%d-page vmalloc region starting at %#x allocated at %s", pages, a.ptr, m.k.Symbolize(a.caller))
}

// protect is set_memory_ro and set_memory_rw, which arm64 allows on vmalloc's memory alone.
func (m *Manager) protect(perm emulate.Perm) kernel.Func {
	return func(a kernel.Args) uint64 {
		addr, size := kernel.Canonical(a[0])&^(pageSize-1), uint64(uint32(a[1]))*pageSize
		if area := m.areaAt(addr); area == nil || !area.Owned || addr+size > area.End() {
			return kernel.EINVAL.Result()
		}
		m.k.M.Kernel().Protect(addr, size, perm|emulate.PermTagged)
		return 0
	}
}

func (m *Manager) defineVmalloc() {
	k := m.k
	k.DeclareFrames("declare_kernel_vmas", "vfree")
	k.Define("vmalloc_noprof", func(a kernel.Args) uint64 { return m.vmalloc(a[0], Kernel) })
	k.Define("vzalloc_noprof", func(a kernel.Args) uint64 { return m.vmalloc(a[0], Kernel|Zero) })
	k.Define("__vmalloc_noprof", func(a kernel.Args) uint64 { return m.vmalloc(a[0], GFP(a[1])) })
	k.Define("vmap", m.vmap)
	k.Define("vm_map_ram", m.vmap)
	for _, name := range [...]string{"vfree", "vunmap", "vm_unmap_ram"} {
		k.DefineVoid(name, func(a kernel.Args) { m.unmap(a[0], name) })
	}
	k.Define("is_vmalloc_addr", func(a kernel.Args) uint64 { return kernel.Bool(IsVmalloc(a[0])) })
	k.Define("vmalloc_to_page", func(a kernel.Args) uint64 {
		if p := m.VmallocPage(a[0]); p != nil {
			return m.structPage(p)
		}
		return 0
	})
	k.Define("set_memory_ro", m.protect(emulate.PermRead))
	k.Define("set_memory_rw", m.protect(emulate.PermReadWrite))
}
