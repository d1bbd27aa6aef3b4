package kasan

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const (
	tagGranule = 16
	// ringSize is how many allocations and frees the tag modes remember.
	ringSize = 32 << 10
)

// tagging is what the two tag modes share. They have no redzones and no
// quarantine, and so no room in an object for its history: that is in one ring.
type tagging struct {
	*sanitizer
	lowestTag uint8
	ring      []ringEntry
	entries   int // ever added
}

type ringEntry struct {
	ptr, size uint64
	freed     bool
	track
}

func newTagging(k *kernel.Kernel, memory *mm.Manager, options Options, lowestTag uint8) tagging {
	k.DeclareFrames("save_stack_info")
	return tagging{sanitizer: newSanitizer(k, memory, options, tagGranule), lowestTag: lowestTag}
}

func (t *tagging) tag(addr uint64) uint64 {
	return kernel.WithTag(addr, t.lowestTag+uint8(t.tags.UintN(uint(tagInvalid-t.lowestTag))))
}

func (t *tagging) poison(addr, size uint64, _ uint8) { t.setState(addr, size, tagInvalid) }

func (t *tagging) unpoison(ptr, size uint64) {
	t.setState(t.untag(ptr), t.whole(size), kernel.Tag(ptr))
}

func (t *tagging) accessible(ptr uint64) bool {
	return t.hasMetadata(ptr) && (kernel.Tag(ptr) == tagMatchAll || kernel.Tag(ptr) == t.state(t.untag(ptr)))
}

func (t *tagging) remember(c *mm.Cache, ptr uint64, freed bool) {
	frame := "kasan_save_alloc_info"
	if freed {
		frame = "kasan_save_free_info"
	}
	if len(t.ring) < ringSize {
		t.ring = append(t.ring, ringEntry{})
	}
	t.ring[t.entries%ringSize] = ringEntry{ptr, c.ObjectSize, freed, t.track(frame, "save_stack_info", "kasan_save_stack")}
	t.entries++
}

// recall completes a report from the ring. The latest entry with the pointer's
// tag names the bug: a guess, since another object may have had that tag.
func (t *tagging) recall(r *report) {
	for r.cache != nil && r.size < r.cache.ObjectSize && r.state(r.object+r.size) != tagInvalid {
		r.size += tagGranule
	}
	guess := "invalid-access"
	if r.Ptr+r.Size < r.Ptr {
		guess = "out-of-bounds"
	}
	for age := 1; r.cache != nil && age <= len(t.ring); age++ {
		entry := t.ring[(t.entries-age)%ringSize]
		if entry.ptr != kernel.WithTag(r.object, kernel.Tag(r.Ptr)) || entry.size != r.cache.ObjectSize {
			continue
		}
		slot, bug := &r.alloc, "slab-out-of-bounds"
		if entry.freed {
			slot, bug = &r.free, "slab-use-after-free"
		}
		if slot.stack != 0 {
			break
		}
		if r.alloc.stack == 0 && r.free.stack == 0 {
			guess = bug
		}
		*slot = entry.track
	}
	if r.bug == "" {
		r.bug = guess
	}
}

// The methods below complete [mm.Sanitizer] for the tag modes.

func (t *tagging) Footprint(_ *mm.Cache, size uint64) uint64 { return size }

func (t *tagging) Freed(c *mm.Cache, ptr uint64) bool {
	t.takeBack(c, ptr, "__kasan_slab_free")
	return false
}

func (t *tagging) Drain(*mm.Cache) {}

func (t *tagging) Deferred(uint64) {}
