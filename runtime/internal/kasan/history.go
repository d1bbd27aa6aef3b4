package kasan

import (
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// history is what generic KASAN keeps in an object's redzone.
type history struct {
	alloc, free track
	aux         [2]depot.Handle
}

// Deferred implements [mm.Sanitizer].
func (g *generic) Deferred(ptr uint64) {
	if slab := g.mm.SlabAt(ptr); slab != nil {
		h := g.history(slab.Nearest(ptr))
		h.aux = [2]depot.Handle{g.track("kasan_record_aux_stack_noalloc", "kasan_save_stack").stack, h.aux[0]}
	}
}

func (g *generic) history(object uint64) *history {
	h := g.histories[object]
	if h == nil {
		h = &history{}
		g.histories[object] = h
	}
	return h
}

func (g *generic) remember(_ *mm.Cache, addr uint64, freed bool) {
	if !freed {
		*g.history(addr) = history{alloc: g.track("kasan_save_alloc_info", "kasan_save_track")}
		return
	}
	g.history(addr).free = g.track("kasan_save_free_info", "kasan_save_track")
	g.setState(addr, genericGranule, slabFreeTrack)
}
