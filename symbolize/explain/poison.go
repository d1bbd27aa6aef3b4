package explain

import (
	"encoding/binary"
	"slices"

	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// poison is a value that the kernel leaves where a pointer or data must not be used.
type poison struct {
	value         uint64
	name, meaning string
}

// poisonDelta is what 64-bit kernels add to a pointer's poison.
const poisonDelta = 0xdead000000000000

// pointerPoisons is in order of value.
var pointerPoisons = [...]poison{
	{0x40, "PP_SIGNATURE", "the mark of a page that belongs to a page pool"},
	{0xf5, "VFS_PTR_POISON", "a pointer that the VFS has given up"},
	{0x100, "LIST_POISON1", "the next pointer of an entry that was taken off its list"},
	{0x122, "LIST_POISON2", "the prev pointer of an entry that was taken off its list"},
	{0x200, "LIST_POISON2", "the prev pointer of an entry that was taken off its list, in older kernels"},
	{0x300, "TIMER_ENTRY_STATIC", "the mark of a timer that was never started"},
	{0x400, "TAIL_MAPPING", "the mapping of a compound page's tail"},
	{0x500, "MUTEX_POISON_WW_CTX", "the context of a mutex waiter that has none"},
	{0x800, "SKB_LIST_POISON_NEXT", "the next pointer of an skb that was taken off its list"},
	{0x801, "NET_PTR_POISON", "a pointer to a network namespace that is gone"},
	{0xd390, "STACK_DEPOT_POISON", "a pointer past the stack depot's pools"},
	{0xeb9f, "BPF_PTR_POISON", "a BPF type that was never filled in"},
}

// fillPoisons are repeated in every byte.
var fillPoisons = [...]poison{
	{0x6b, "POISON_FREE", "read from a slab object after it was freed"},
	{0x5a, "POISON_INUSE", "read from a slab object that was never initialized, or from its padding"},
	{0xbb, "SLUB_RED_INACTIVE", "read from the redzone of a free slab object"},
	{0xcc, "SLUB_RED_ACTIVE", "read from a slab object's redzone, or from freed init memory"},
	{0xaa, "PAGE_POISON", "read from a freed page, or from a local that Clang filled for want of a value"},
	{0xfe, "CONFIG_INIT_STACK_ALL_PATTERN", "read from a local that GCC filled for want of a value"},
	{0xa7, "POOL_POISON_FREED", "read from a DMA pool's block after it was freed"},
	{0xa9, "POOL_POISON_ALLOCATED", "read from a DMA pool's block that was never initialized"},
	{0x11, "MUTEX_DEBUG_INIT", "read from a mutex waiter that was never initialized"},
	{0x22, "MUTEX_DEBUG_FREE", "read from a mutex waiter that is gone"},
}

// poisonIn returns the poison that a value is, or is a member's offset from.
func poisonIn(value uint64) (p poison, offset int64, ok bool) {
	const reach = 1 << 12
	// arm64 may have put its sign over the top byte.
	const below = 1<<56 - 1
	if low := int64(value&below - poisonDelta&below); low > -reach && low < 1<<16 {
		return pointerPoisonAt(low)
	}
	for _, p := range fillPoisons {
		for _, filled := range [...]uint64{p.value * 0x0101010101010101 & below, p.value * 0x01010101} {
			if offset := int64(value&below - filled); offset > -reach && offset < reach {
				return p, offset, true
			}
		}
	}
	return poison{}, 0, false
}

// pointerPoisonAt takes a value without its delta. Lists are by far the likeliest, so
// only an exact match is taken for anything else.
func pointerPoisonAt(low int64) (poison, int64, bool) {
	const list1, list2, pointerSize = 2, 3, 8
	if i := slices.IndexFunc(pointerPoisons[:], func(p poison) bool { return int64(p.value) == low }); i >= 0 {
		return pointerPoisons[i], 0, true
	}
	// The second is not aligned, which shows through a member's offset.
	p := pointerPoisons[list1]
	if low&(pointerSize-1) == int64(pointerPoisons[list2].value)&(pointerSize-1) {
		p = pointerPoisons[list2]
	}
	return p, low - int64(p.value), true
}

// meaningOf tells what a bad address looks like, or is nil.
func meaningOf(addr uint64) doc.Text {
	if p, offset, ok := poisonIn(addr); ok {
		name := doc.Code(p.name)
		if offset > 0 {
			name = doc.Say("%s + %s", name, doc.Number(offset))
		} else if offset < 0 {
			name = doc.Say("%s - %s", name, doc.Number(-offset))
		}
		return doc.Say("That is %s: "+p.meaning+".", name)
	}
	if -addr <= maxErrno {
		return doc.Say("That is %s: an error code that was used as a pointer, or %s of NULL.", doc.Number(int64(addr)), doc.Code("container_of"))
	}
	// A member's offset has changed the lowest bytes.
	text := binary.LittleEndian.AppendUint64(nil, addr)[2:]
	if !slices.ContainsFunc(text, func(b byte) bool { return b < ' ' || b > '~' }) {
		return doc.Say("Its upper bytes spell %s, so text may have been written over the pointer.", doc.Code(string(text)))
	}
	return nil
}
