package kasan

import (
	"errors"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// hardwareTagBase fills the bits of the top byte that MTE does not use.
const hardwareTagBase = 0xf0

// The frames between a tag fault and its report, outermost first.
var tagFaultFrames = [...]string{
	"el1h_64_sync", "el1h_64_sync_handler", "el1_abort", "do_mem_abort", "do_tag_check_fault", "do_bad_area",
	"__do_kernel_fault",
}

// hardwareTags is the mode in which the CPU checks MTE tags, and nothing is instrumented.
type hardwareTags struct{ tagging }

// InstallHardwareTags adds hardware tag-based KASAN to a kernel.
func InstallHardwareTags(k *kernel.Kernel, memory *mm.Manager, options Options) {
	t := &hardwareTags{newTagging(k, memory, options, hardwareTagBase)}
	t.mode, k.Sanitizer, memory.Sanitizer = t, t, t
	k.M.Kernel().TagCheck, k.M.Kernel().MatchAll = options.TagCheck, true
	k.DeclareFrames(tagFaultFrames[:]...)
	k.DeclareFrames("mte_check_tfsr_el1", "kasan_report_async")
	k.DefineVoid("kasan_force_async_fault", func(kernel.Args) { t.Tick() })
}

func (t *hardwareTags) state(addr uint64) uint8 {
	tag, ok := t.k.M.Tag(addr)
	if !ok {
		return tagInvalid
	}
	return hardwareTagBase | tag
}

func (t *hardwareTags) setState(addr, size uint64, state uint8) {
	t.k.Must(t.k.M.SetTags(addr, size, state&^hardwareTagBase))
	t.k.Charge(size / 256)
}

// Mapped tags vmalloc's memory. The pages of a vmap keep their owner's tags,
// since a tag belongs to the page and not to the mapping.
func (t *hardwareTags) Mapped(a *mm.Area) uint64 {
	if !a.Owned {
		return a.Start
	}
	ptr := t.tagging.Mapped(a)
	for _, page := range a.Pages {
		page.SetTag(kernel.Tag(ptr))
	}
	return ptr
}

// Unmapped leaves the tags to be changed when the pages are freed.
func (t *hardwareTags) Unmapped(*mm.Area) {}

// Check implements [kernel.Sanitizer]. The hardware stops no access.
func (t *hardwareTags) Check(a kernel.Access) bool {
	access := emulate.Read
	if a.Write {
		access = emulate.Write
	}
	fault, ok := errors.AsType[*emulate.Fault](t.k.M.CheckTags(a.Ptr, a.Size, access))
	if ok && fault.Kind == emulate.FaultTag {
		t.reportFault(*fault)
	}
	return true
}

// Readable implements [kernel.Sanitizer].
func (t *hardwareTags) Readable(ptr, _ uint64) bool { return kernel.Tag(ptr) == tagMatchAll }

func (t *hardwareTags) reportFault(fault emulate.Fault) {
	access := kernel.Access{Ptr: fault.Addr | hardwareTagBase<<56, Write: fault.Access == emulate.Write}
	t.reportAccess(access, t.k.PC(), tagFaultFrames[:]...)
}

// Trap implements [kernel.Sanitizer]. Linux switches tag checks off for good
// after a fault. This switches them off for one instruction, so that later
// bugs are reported as in the other modes.
func (t *hardwareTags) Trap(stop emulate.Stop) bool {
	if stop.Reason != emulate.StopFault || stop.Fault.Kind != emulate.FaultTag {
		return false
	}
	t.reportFault(stop.Fault)
	m := t.k.M
	t.k.Charge(200)
	m.TCO = true
	stop = m.Run(t.accessLength())
	m.TCO = false
	if stop.Reason == emulate.StopFault {
		t.k.Fault(stop.Fault)
	}
	return true
}

// accessLength counts the instructions of the access at the PC. An exclusive load
// goes on to its store, which would fail for ever if a trap came between the two.
func (t *hardwareTags) accessLength() uint64 {
	const exclusiveMask, loadExclusive, storeExclusive, longest = 0x3fc00000, 0x08400000, 0x08000000, 6
	m := t.k.M
	kindAt := func(i uint64) uint64 {
		word, _ := m.Load(m.PC+4*i, 4)
		return word & exclusiveMask
	}
	for i := uint64(1); i < longest && kindAt(0) == loadExclusive; i++ {
		if kindAt(i) == storeExclusive {
			return i + 1
		}
	}
	return 1
}

// Tick implements [kernel.Sanitizer]: it is when an asynchronous fault comes to light.
func (t *hardwareTags) Tick() {
	k := t.k
	if !k.M.AsyncTagFault {
		return
	}
	k.M.AsyncTagFault = false
	if !t.mayReport() {
		return
	}
	defer k.Enter("mte_check_tfsr_el1", "kasan_report_async").Leave()
	k.Printf(rule)
	k.Printf("BUG: KASAN: invalid-access")
	k.Printf("Asynchronous fault: no details available\n")
	k.DumpStack()
	t.endReport(true)
}

func (t *hardwareTags) investigate(r *report) {
	r.state = t.state
	t.recall(r)
}
