package kasan

import (
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const rule = "=================================================================="

// report is what is known of a bad access or free.
type report struct {
	kernel.Access // Size is zero where it is not known
	isFree        bool
	ip            uint64
	bug           string
	firstBad      uint64

	cache        *mm.Cache // nil outside a slab
	object, size uint64    // size is what was asked for, where the metadata tells
	alloc, free  track
	aux          [2]depot.Handle

	state         func(addr uint64) uint8 // reads metadata without faulting
	describeFrame func(addr uint64)       // nil in a mode that does not check stacks
}

// reportAccess reports an access made at ip, under the given frames. It returns
// false if reporting is off.
func (s *sanitizer) reportAccess(a kernel.Access, ip uint64, frames ...string) bool {
	if s.disabled[s.k.Current] != 0 || !s.mayReport() {
		return false
	}
	defer s.k.Enter(frames...).Leave()
	s.k.Enter("kasan_report")
	s.print(&report{Access: a, ip: ip})
	return true
}

func (s *sanitizer) reportFree(ptr, ip uint64, bug string) {
	if s.mayReport() {
		defer s.k.Enter("kasan_report_invalid_free").Leave()
		s.print(&report{Access: kernel.Access{Ptr: ptr, Write: true}, isFree: true, ip: ip, bug: bug})
	}
}

func (s *sanitizer) mayReport() bool {
	may := !s.options.OneShot || !s.reported
	s.reported = true
	return may
}

func (s *sanitizer) endReport(isWrite bool) {
	k := s.k
	k.Printf(rule)
	if !k.ReportsExpected() {
		k.Reports++
		k.FailTest()
	}
	switch {
	case s.options.OneShot && k.Config.PanicOnWarn:
		k.Panic("KASAN: panic_on_warn set ...")
	case s.options.Panic:
		k.Panic("kasan.fault=panic set ...")
	case s.options.PanicOnWrite && isWrite:
		k.Panic("kasan.fault=panic_on_write set ...")
	}
	k.AddTaint(kernel.TaintBadPage)
}

func (s *sanitizer) print(r *report) {
	k, addr := s.k, s.untag(r.Ptr)
	r.firstBad = addr
	if slab := s.mm.SlabAt(addr); slab != nil && s.hasMetadata(addr) {
		r.cache, r.object = slab.Cache, slab.Nearest(addr)
	}
	s.investigate(r)
	if r.cache != nil && (r.size == 0 || r.size > r.cache.ObjectSize) {
		r.size = r.cache.ObjectSize
	}

	scope := k.Enter("print_report")
	k.Printf(rule)
	k.Printf("BUG: KASAN: %s in %s", r.bug, k.SymbolizeReturn(r.ip))
	k.Printf("%s addr %016x by task %s/%d", r.action(), r.Ptr, k.Current.Name, k.Current.PID)
	if s.tagged && s.hasMetadata(addr) {
		k.Printf("Pointer tag: [%02x], memory tag: [%02x]", kernel.Tag(r.Ptr), r.state(r.firstBad))
	}
	k.Printf("")
	k.DumpStack()
	if s.hasMetadata(addr) {
		k.Printf("")
		s.describeAddress(r, addr)
		s.printMemoryState(r)
	}
	scope.Leave()
	s.endReport(r.Write)
}

func (r *report) action() string {
	verb := "Read"
	if r.Write {
		verb = "Write"
	}
	switch {
	case r.isFree:
		return "Free of"
	case r.Size == 0:
		return verb + " at"
	}
	return fmt.Sprintf("%s of size %d at", verb, r.Size)
}

func (s *sanitizer) describeAddress(r *report, addr uint64) {
	k := s.k
	if r.cache != nil {
		s.printStack(fmt.Sprintf("Allocated by task %d", r.alloc.pid), r.alloc.stack)
		s.printStack(fmt.Sprintf("Freed by task %d", r.free.pid), r.free.stack)
		s.printStack("Last potentially related work creation", r.aux[0])
		s.printStack("Second to last potentially related work creation", r.aux[1])
		s.describeObject(r, addr)
	}
	if k.InImage(addr) {
		k.Printf("The buggy address belongs to the variable:\n %s\n", k.Symbolize(addr))
	}
	if k.Current.OnStack(addr) && r.describeFrame != nil {
		k.Printf("The buggy address belongs to stack of task %s/%d", k.Current.Name, k.Current.PID)
		r.describeFrame(addr)
		k.Printf("")
	}
	page := s.mm.PageAt(addr)
	if mm.IsVmalloc(addr) {
		k.Printf("The buggy address belongs to a %s", s.mm.DescribeVmalloc(addr))
		page = s.mm.VmallocPage(addr)
	} else if page != nil {
		page, _ = s.mm.Block(page)
	}
	if page != nil {
		k.Printf("The buggy address belongs to the physical page:")
		s.mm.DumpPage(page, "kasan: bad access detected")
		k.Printf("")
	}
}

func (s *sanitizer) printStack(heading string, stack depot.Handle) {
	if stack != 0 {
		s.k.Printf("%s:", heading)
		s.k.PrintStack(s.stacks.Fetch(stack))
		s.k.Printf("")
	}
}

func (s *sanitizer) describeObject(r *report, addr uint64) {
	k := s.k
	where, distance := "inside", addr-r.object
	if distance >= r.size {
		where, distance = "to the right", distance-r.size
	}
	state := ""
	switch { // a tag mode's guess at the bug is not sure enough to repeat
	case s.tagged:
	case r.bug == "slab-out-of-bounds":
		state = "allocated "
	case r.bug == "slab-use-after-free":
		state = "freed "
	}
	k.Printf("The buggy address belongs to the object at %016x", r.object)
	k.Printf(" which belongs to the cache %s of size %d", r.cache.Name, r.cache.ObjectSize)
	k.Printf("The buggy address is located %d bytes %s of", distance, where)
	k.Printf(" %s%d-byte region [%016x, %016x)\n", state, r.size, r.object, r.object+r.size)
}

func (s *sanitizer) printMemoryState(r *report) {
	const columns, rowsAround, labelWidth = 16, 2, 19
	rowSize := columns * s.granule
	guilty := r.firstBad &^ (rowSize - 1)
	s.k.Printf("Memory state around the buggy address:")
	for i := range uint64(2*rowsAround + 1) {
		row, mark := guilty+(i-rowsAround)*rowSize, ' '
		if row == guilty {
			mark = '>'
		}
		var states [columns]byte
		for column := range states {
			states[column] = r.state(row + uint64(column)*s.granule)
		}
		s.k.Printf("%c%016x: % x", mark, row, states)
		if row == guilty {
			s.k.Printf("%s^", strings.Repeat(" ", labelWidth+3*int((r.firstBad-row)/s.granule)))
		}
	}
}
