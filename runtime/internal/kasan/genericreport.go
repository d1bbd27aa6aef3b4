package kasan

import (
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// frameMagic starts the part of a stack frame that the compiler lays out for KASAN.
const frameMagic = 0x41b58ab3

func (g *generic) investigate(r *report) {
	r.state = g.peek
	r.describeFrame = g.describeFrame
	if r.bug == "" {
		r.firstBad = g.firstBad(r.Ptr, r.Size, 0)
		r.bug = g.classify(r)
	}
	if r.cache == nil {
		return
	}
	for r.size < r.cache.ObjectSize && g.peek(r.object+r.size) == 0 {
		r.size += genericGranule
	}
	if tail := g.peek(r.object + r.size); r.size < r.cache.ObjectSize && tail < genericGranule {
		r.size += uint64(tail)
	}
	h := g.history(r.object)
	r.alloc, r.aux = h.alloc, h.aux
	if g.peek(r.object) == slabFreeTrack {
		r.free = h.free
	}
}

func (g *generic) classify(r *report) string {
	switch {
	case r.Ptr+r.Size < r.Ptr:
		return "out-of-bounds"
	case r.Ptr < kernel.PageSize:
		return "null-ptr-deref"
	case r.Ptr < kernel.UserEnd:
		return "user-memory-access"
	case !g.hasMetadata(r.Ptr):
		return "wild-memory-access"
	}
	state := g.peek(r.firstBad)
	if state > 0 && state < genericGranule {
		state = g.peek(r.firstBad + genericGranule) // what a partial granule is followed by
	}
	switch state {
	case 0, 1, 2, 3, 4, 5, 6, 7:
		return "out-of-bounds"
	case pageRedzone, slabRedzone:
		return "slab-out-of-bounds"
	case globalRedzone:
		return "global-out-of-bounds"
	case stackLeft, stackMid, stackRight, stackPartial:
		return "stack-out-of-bounds"
	case pageFree:
		return "use-after-free"
	case slabFree, slabFreeTrack:
		return "slab-use-after-free"
	case allocaLeft, allocaRight:
		return "alloca-out-of-bounds"
	case vmallocInvalid:
		return "vmalloc-out-of-bounds"
	}
	return "unknown-crash"
}

// describeFrame finds the frame that addr is in by its left redzone, where the
// compiler has put a description of its variables.
func (g *generic) describeFrame(addr uint64) {
	k := g.k
	frame := addr &^ (genericGranule - 1)
	for frame >= k.Current.Stack && g.peek(frame) != stackLeft {
		frame -= genericGranule
	}
	for frame >= k.Current.Stack && g.peek(frame-genericGranule) == stackLeft {
		frame -= genericGranule
	}
	if frame <= k.Current.Stack {
		return
	}
	if magic := k.Peek(frame, 8); magic != frameMagic {
		k.Printf("internal error: frame has invalid marker: %d", magic)
		return
	}
	k.Printf(" and is located at offset %d in frame:", addr-frame)
	k.Printf(" %s", k.Symbolize(k.Peek(frame+16, 8)))

	// "2 32 16 7 opts:12 64 4 3 len": a count, then each offset, size, length of name, and name.
	words := strings.Fields(k.PeekString(k.Peek(frame+8, 8), 4*kernel.PageSize))
	if len(words) == 0 {
		return
	}
	noun := "objects"
	if words[0] == "1" {
		noun = "object"
	}
	k.Printf("\nThis frame has %s %s:", words[0], noun)
	for words = words[1:]; len(words) >= 4; words = words[4:] {
		offset, _ := strconv.Atoi(words[0])
		size, _ := strconv.Atoi(words[1])
		name, _, _ := strings.Cut(words[3], ":")
		k.Printf(" [%d, %d) '%s'", offset, offset+size, name)
	}
}
