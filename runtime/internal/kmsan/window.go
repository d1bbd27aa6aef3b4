package kmsan

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const (
	pageSize   = kernel.PageSize
	vmallocLen = kernel.VmallocEnd - kernel.VmallocStart

	// The runtime's own pages lie beyond the windows, and are untracked. An
	// access to untracked memory takes its metadata from the first, which is
	// always zero, and stores it in the second, which is never read.
	dummyLoadPage    = kernel.VmallocStart + 3<<40
	dummyStorePage   = dummyLoadPage + pageSize
	interruptContext = dummyStorePage + pageSize
)

// ram shows the allocators' pages to the store.
type ram struct {
	k  *kernel.Kernel
	mm *mm.Manager
}

func (r ram) PageNumber(addr uint64) (int, bool) {
	p := r.mm.PageAt(addr)
	if p == nil {
		if p = r.mm.VmallocPage(addr); p == nil {
			return 0, false
		}
	}
	return int((p.Addr() - kernel.LinearStart) / pageSize), true
}

func (r ram) NewPage() *emulate.Page {
	page, err := r.k.M.NewPage()
	r.k.Must(err)
	return page
}

// initWindows has each page of metadata mapped when instrumented code first asks for it.
func (r *Runtime) initWindows() {
	k, space := r.k, r.k.M.Kernel()
	r.linearLen = r.mm.LinearEnd() - kernel.LinearStart
	r.store = metadata.NewStore(ram{k, r.mm}, int(r.linearLen/pageSize))
	k.Must(space.Allocate(dummyLoadPage, pageSize, emulate.PermRead))
	k.Must(space.Allocate(dummyStorePage, pageSize, emulate.PermReadWrite))
	for _, offset := range [...]uint64{metadata.ShadowOffset, metadata.OriginOffset} {
		populate := func(addr uint64, _ emulate.Access) { r.mapWindows(addr - offset) }
		// One page more serves an access that runs off the end.
		k.AddRegion(kernel.LinearStart+offset, r.mm.LinearEnd()+offset+pageSize, populate)
		k.AddRegion(kernel.VmallocStart+offset, kernel.VmallocEnd+offset+pageSize, populate)
	}
}

// mapWindows maps the metadata of a page. Where there is no page it maps the
// dummy, so that the fault that follows names the data's address.
func (r *Runtime) mapWindows(addr uint64) {
	space := r.k.M.Kernel()
	shadow, origins := r.store.Pages(addr)
	if shadow == nil {
		shadow, _ = space.Lookup(dummyStorePage)
		origins = shadow
	}
	r.k.Must(space.Map(addr+metadata.ShadowOffset, shadow, emulate.PermReadWrite))
	r.k.Must(space.Map(addr+metadata.OriginOffset, origins, emulate.PermReadWrite))
}

// unmapWindows is for an area whose addresses are about to mean other pages.
func (r *Runtime) unmapWindows(a *mm.Area) {
	r.k.M.Kernel().Unmap(a.Start+metadata.ShadowOffset, a.End()-a.Start)
	r.k.M.Kernel().Unmap(a.Start+metadata.OriginOffset, a.End()-a.Start)
}

// tracked returns a pointer's address, and how many of size bytes have windows.
func (r *Runtime) tracked(ptr, size uint64) (addr, length uint64) {
	addr = kernel.Canonical(ptr)
	if at := addr - kernel.LinearStart; at < r.linearLen {
		return addr, min(size, r.linearLen-at)
	}
	if at := addr - kernel.VmallocStart; at < vmallocLen {
		return addr, min(size, vmallocLen-at)
	}
	return addr, 0
}

// fill poisons a range, or unpoisons it if the origin is zero.
func (r *Runtime) fill(ptr, size uint64, origin metadata.Origin) {
	addr, size := r.tracked(ptr, size)
	r.charge(size)
	r.store.Fill(addr, size, origin)
}

// charge counts work on metadata against the guest's budget.
func (r *Runtime) charge(size uint64) {
	const bytesPerStep = 64
	r.k.M.Steps += size / bytesPerStep
}
