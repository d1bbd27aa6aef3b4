package mm

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"sort"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// maxLeakReports bounds the console of a guest that leaks in a loop.
const maxLeakReports = 1000

// leakable is a block that the leak detector knows.
type leakable struct {
	addr, size uint64
	serial     uint64
	comm       string
	pid        int
	jiffies    uint64
	stack      depot.Handle
	reached    bool
}

// leakDetector is kmemleak: it looks for blocks that nothing points to or into.
type leakDetector struct {
	blocks map[uint64]*leakable // by untagged address
	serial uint64
	stacks depot.Depot
}

// TrackLeaks has allocations noted from now on, for [Manager.ReportLeaks].
func (m *Manager) TrackLeaks() { m.leaks = &leakDetector{blocks: map[uint64]*leakable{}} }

// AddRoots gives the leak detector pointers that the kernel keeps outside the guest's memory.
func (m *Manager) AddRoots(roots func() []uint64) { m.roots = append(m.roots, roots) }

func (m *Manager) track(ptr, size uint64) {
	d, k := m.leaks, m.k
	if d == nil || ptr <= zeroSizePtr {
		return
	}
	d.serial++
	k.ChargeTable(len(d.blocks) / 64)
	addr := kernel.Canonical(ptr)
	d.blocks[addr] = &leakable{
		addr: addr, size: size, serial: d.serial, comm: k.Current.Name, pid: k.Current.PID, jiffies: k.Jiffies(),
		stack: d.stacks.Save(k.SavedStack(nil)),
	}
}

func (m *Manager) untrack(ptr uint64) {
	if m.leaks != nil {
		delete(m.leaks.blocks, kernel.Canonical(ptr))
	}
}

// Keep says that a block is no leak, as kmemleak_not_leak does. What it points to is then none either.
func (m *Manager) Keep(ptr uint64) {
	if m.leaks == nil {
		return
	}
	if block := m.leaks.blocks[kernel.Canonical(ptr)]; block != nil {
		block.reached = true
	}
}

// scan is one search for pointers.
type scan struct {
	k       *kernel.Kernel
	blocks  []*leakable // by address
	pending []*leakable // reached, and not yet searched
}

func (s *scan) mark(ptr uint64) {
	addr := kernel.Canonical(ptr)
	i := sort.Search(len(s.blocks), func(i int) bool { return s.blocks[i].addr > addr }) - 1
	if i >= 0 && addr-s.blocks[i].addr < s.blocks[i].size && !s.blocks[i].reached {
		s.blocks[i].reached = true
		s.pending = append(s.pending, s.blocks[i])
	}
}

// search marks what the aligned words of a range point to.
func (s *scan) search(addr, size uint64) {
	end := addr + size
	for at := kernel.AlignUp(addr, 8); at+8 <= end; at = kernel.AlignUp(at+1, pageSize) {
		if page, _ := s.k.M.Kernel().Lookup(at); page == nil {
			continue // never touched, so all zero
		}
		for words := s.k.M.View(at, end-at, emulate.Read); len(words) >= 8; words = words[8:] {
			s.mark(binary.LittleEndian.Uint64(words))
		}
	}
}

// searchRoots goes through variables, tasks, whole pages and what the kernel holds.
func (m *Manager) searchRoots(s *scan) {
	for _, segment := range m.k.Image.Segments {
		if segment.Perm&emulate.PermWrite != 0 {
			s.search(segment.Addr, segment.Size)
		}
	}
	m.k.TaskRoots(s.mark, s.search)
	for n := range m.pages {
		p := m.page(uint64(n))
		if !p.used || p.owned || p.slab != nil {
			continue
		}
		if head, _ := m.Block(p); m.leaks.blocks[head.Addr()] == nil {
			s.search(p.Addr(), pageSize)
		}
	}
	for _, roots := range m.roots {
		for _, ptr := range roots() {
			s.mark(ptr)
		}
	}
}

// ReportLeaks prints the blocks that cannot be reached, oldest first.
func (m *Manager) ReportLeaks() {
	s := &scan{k: m.k, blocks: slices.Collect(maps.Values(m.leaks.blocks))}
	slices.SortFunc(s.blocks, func(a, b *leakable) int { return cmp.Compare(a.addr, b.addr) })
	s.pending = slices.DeleteFunc(slices.Clone(s.blocks), func(b *leakable) bool { return !b.reached })
	m.searchRoots(s)
	for len(s.pending) > 0 {
		block := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		s.search(block.addr, block.size)
	}
	leaked := slices.DeleteFunc(s.blocks, func(b *leakable) bool { return b.reached })
	if len(leaked) == 0 {
		return
	}
	slices.SortFunc(leaked, func(a, b *leakable) int { return cmp.Compare(a.serial, b.serial) })
	m.k.Printf("kmemleak: %d new suspected memory leaks (see /sys/kernel/debug/kmemleak)", len(leaked))
	for _, block := range leaked[:min(len(leaked), maxLeakReports)] {
		m.printLeak(block)
	}
}

func (m *Manager) printLeak(block *leakable) {
	const rowSize, rows = 16, 2
	k := m.k
	data := make([]byte, block.size)
	_ = k.M.Read(block.addr, data) // what is not mapped shows as zero
	shown := data[:min(len(data), rows*rowSize)]
	k.Reports++
	k.Printf("unreferenced object %#x (size %d):", block.addr, block.size)
	k.Printf(`  comm "%s", pid %d, jiffies %d`, block.comm, block.pid, block.jiffies)
	k.Printf("  hex dump (first %d bytes):", len(shown))
	for row := range slices.Chunk(shown, rowSize) {
		text := slices.Clone(row)
		for i, c := range text {
			if c < ' ' || c > '~' {
				text[i] = '.'
			}
		}
		k.Printf("    %-*s%s", 3*rowSize+1, fmt.Sprintf("% x", row), text)
	}
	// Linux's crc32 inverts neither its start nor its result.
	k.Printf("  backtrace (crc %x):", ^crc32.Update(^uint32(0), crc32.IEEETable, data))
	for _, pc := range m.leaks.stacks.Fetch(block.stack) {
		k.Printf("    %s", k.SymbolizeReturn(pc))
	}
}

func (m *Manager) defineLeakHints() {
	for _, name := range [...]string{"kmemleak_not_leak", "kmemleak_ignore"} {
		m.k.DefineVoid(name, func(a kernel.Args) { m.Keep(a[0]) })
	}
}
