package mm

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Fields of Linux's struct page.
const (
	flagHead     = 0x40
	flagReserved = 0x2000
	tagShift     = 55
	listPoison1  = 0xdead000000000100
	listPoison2  = 0xdead000000000122
	typeNone     = 0xffffffff
	typeSlab     = 0xf5000000
	typeBuddy    = 0xf0000000
)

// DumpPage prints what Linux's dump_page prints. With tags, page flags hold one.
func (m *Manager) DumpPage(p *Page, reason string) {
	k := m.k
	head, size := m.Block(p)
	raw := m.rawPage(head)
	k.Printf("page: refcount:%d mapcount:0 mapping:0000000000000000 index:%#x pfn:%#x",
		raw[6]>>32, p.number-head.number, physStart/pageSize+p.number)
	if p.compound {
		k.Printf("head: order:%d mapcount:0 entire_mapcount:0 nr_pages_mapped:0 pincount:0", head.order)
	}
	k.Printf("flags: %#x(%s)", raw[0], m.flagNames(raw[0]))
	switch uint32(raw[6]) {
	case typeSlab:
		k.Printf("page_type: f5(slab)")
	case typeBuddy:
		k.Printf("page_type: f0(buddy)")
	}
	dump := func(label string, words [8]uint64) {
		k.Printf("%s: %016x %016x %016x %016x", label, words[0], words[1], words[2], words[3])
		k.Printf("%s: %016x %016x %016x %016x", label, words[4], words[5], words[6], words[7])
	}
	dump("raw", raw)
	if p.compound {
		dump("head", raw)
		dump("head", [8]uint64{
			0: raw[0]&^flagHead | uint64(head.order), 1: m.structPage(head) + 1, 2: ^uint64(0), 4: size / pageSize, 6: typeNone,
		})
	}
	k.Printf("page dumped because: %s", reason)
}

// rawPage makes up the struct page that Linux would have.
func (m *Manager) rawPage(p *Page) [8]uint64 {
	raw := [8]uint64{0: uint64(p.flipTag) << tagShift, 2: listPoison2, 6: uint64(p.refs)<<32 | typeNone}
	if p.compound {
		raw[0] |= flagHead
	}
	switch list := m.structPage(p) + 8; {
	case p.number < m.reservedPages():
		raw[0], raw[1], raw[2], raw[6] = flagReserved, list, list, 1<<32|typeNone
	case p.slab != nil:
		objects := uint64(len(p.slab.inUse))
		raw[1], raw[5], raw[6] = p.slab.Cache.ptr, 1<<31|objects<<16|objects, 1<<32|typeSlab
	case p.free:
		raw[1], raw[2], raw[5], raw[6] = list, list, uint64(p.order), typeBuddy
	case p.refs == 0:
		raw[1] = listPoison1
	}
	return raw
}

func (m *Manager) flagNames(flags uint64) string {
	var names []string
	if flags&flagHead != 0 {
		names = append(names, "head")
	}
	if flags&flagReserved != 0 {
		names = append(names, "reserved")
	}
	names = append(names, "zone=0")
	if m.TaggedPages {
		names = append(names, fmt.Sprintf("kasantag=%#x", flags>>tagShift))
	}
	return strings.Join(names, "|")
}

func (m *Manager) badPage(p *Page, reason string) {
	k := m.k
	defer k.Enter("bad_page").Leave()
	k.Reports++
	k.Printf("BUG: Bad page state in process %s  pfn:%05x", k.Current.Name, physStart/pageSize+p.number)
	m.DumpPage(p, reason)
	k.DumpStack()
	k.AddTaint(kernel.TaintBadPage)
}

// allocationFailed does what Linux does when reclaim finds nothing.
func (m *Manager) allocationFailed(order uint8, flags GFP) {
	if order <= costlyOrder && flags&mayBlock != 0 && flags&mayFail == 0 {
		m.outOfMemory(order, flags)
	}
	m.warnAlloc(flags, fmt.Sprintf("page allocation failure: order:%d", order))
}

func (m *Manager) warnAlloc(flags GFP, what string) {
	k := m.k
	if flags&noWarn != 0 || m.failures >= maxFailureWarnings {
		return
	}
	m.failures++
	defer k.Enter("warn_alloc").Leave()
	k.Reports++
	k.Printf("%s: %s, mode:%#x, nodemask=(null)", k.Current.Name, what, flags)
	k.DumpStack()
}

func (m *Manager) outOfMemory(order uint8, flags GFP) {
	k := m.k
	k.Enter("__alloc_pages_noprof", "out_of_memory")
	k.Printf("%s invoked oom-killer: gfp_mask=%#x, order=%d, oom_score_adj=0", k.Current.Name, flags, order)
	k.Printf("ksplat: memory budget of %d MiB used up", k.Config.Memory>>20)
	k.Printf("Out of memory and no killable processes...")
	k.Panic("System is deadlocked on memory")
}

// maxFailureWarnings stands for Linux's rate limit on failed allocations.
const maxFailureWarnings = 1
