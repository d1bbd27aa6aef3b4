package lib

import (
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// maxSavedFrames is where Linux's stack depot cuts a stack.
const maxSavedFrames = 64

// defineStacks adds the functions of linux/stackdepot.h.
func (l *Library) defineStacks() {
	k := l.k
	var stacks depot.Depot
	fetched := map[depot.Handle]uint64{} // the copies that guests have been shown
	k.Define("stack_trace_save", func(a kernel.Args) uint64 {
		pcs := k.Stack(nil)[1:]
		pcs = pcs[min(uint64(uint32(a[2])), uint64(len(pcs))):]
		return l.storeStack(a[0], pcs[:min(uint64(uint32(a[1])), uint64(len(pcs)))])
	})
	k.DefineVoid("stack_trace_print", func(a kernel.Args) { k.PrintStack(l.loadStack(a[0], a[1])) })
	k.Define("stack_depot_save", func(a kernel.Args) uint64 { return uint64(stacks.Save(l.loadStack(a[0], a[1]))) })
	k.DefineVoid("stack_depot_print", func(a kernel.Args) { k.PrintStack(stacks.Fetch(depot.Handle(a[0]))) })
	k.Define("stack_depot_fetch", func(a kernel.Args) uint64 {
		handle := depot.Handle(a[0])
		pcs := stacks.Fetch(handle)
		if len(pcs) > 0 && fetched[handle] == 0 {
			fetched[handle] = l.mm.Kmalloc(8*uint64(len(pcs)), mm.Kernel)
			l.mm.Keep(fetched[handle])
			l.storeStack(fetched[handle], pcs)
		}
		k.Store(a[1], 8, fetched[handle])
		return uint64(len(pcs))
	})
}

func (l *Library) loadStack(array, count uint64) []uint64 {
	pcs := make([]uint64, min(uint32(count), maxSavedFrames))
	for i := range pcs {
		pcs[i] = l.k.Load(array+8*uint64(i), 8)
	}
	return pcs
}

func (l *Library) storeStack(array uint64, pcs []uint64) (count uint64) {
	for i, pc := range pcs {
		l.k.Store(array+8*uint64(i), 8, pc)
	}
	return uint64(len(pcs))
}
