package kmsan

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// Offsets in AArch64's va_list.
const (
	listStack          = 0  // the first argument that was passed on the stack
	listRegistersEnd   = 8  // the end of those that were passed in registers
	listRegistersStart = 24 // their start, as a negative offset from the end
)

// startVariadic follows va_start. On AArch64, Clang gives the unnamed arguments
// their shadow but not their origins, so each would take on the origin of
// whatever last lay there on the stack.
//
// The origins are still in the context, unless a call has come since the
// function's entry, or the caller has checked the arguments eagerly. An argument
// whose shadow is not the context's gets none, and so is not reported.
func (r *Runtime) startVariadic(a kernel.Args) {
	k, list := r.k, a[0]
	end, saved := k.Peek(list+listRegistersEnd, 8), -int(int32(k.Peek(list+listRegistersStart, 4)))/slotSize
	for i := 1; i <= min(saved, registerArgs); i++ {
		r.restoreOrigin(end-uint64(i*slotSize), registerArgs-i, true)
	}
	// A later call may have left a larger size, so these may not all be arguments.
	stack, size := k.Peek(list+listStack, 8), r.current.load(stackArgsSize, 8)
	for i := range int(min(size/slotSize, areaSize/slotSize-registerArgs)) {
		r.restoreOrigin(stack+uint64(i*slotSize), registerArgs+i, false)
	}
}

// restoreOrigin gives a slot in memory the origin of a parameter, where their
// shadows agree. Where they do not, it leaves the origin or else forgets it.
func (r *Runtime) restoreOrigin(slot uint64, index int, forget bool) {
	const word = metadata.OriginSize
	passed := r.current.param(index)
	for at := uint64(0); at < slotSize; at += word {
		shadowAt, origin := r.metadataOf(slot+at, dummyLoadPage)
		switch shadow := uint32(r.k.Peek(shadowAt, word)); {
		case shadow == 0:
		case shadow == uint32(passed.shadow>>(8*at)):
			r.k.Poke(origin, word, uint64(passed.origin))
		case forget:
			r.k.Poke(origin, word, 0)
		}
	}
}
