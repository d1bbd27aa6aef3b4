package linux

// Poison is a value that the kernel leaves where a pointer or data must not be used.
type Poison struct {
	value uint64
	// Name is the kernel's constant, and Meaning says where such a value is found.
	Name, Meaning string
}

const (
	// NullLimit is the end of the addresses that are taken for a member of a NULL pointer's struct.
	NullLimit = 1 << 16
	// MaxErrno is the largest error code that ERR_PTR can hold.
	MaxErrno = 4095
)

// poisonDelta is what 64-bit kernels add to a pointer's poison.
const poisonDelta = 0xdead000000000000

var (
	listPoison1 = Poison{0x100, "LIST_POISON1", "the next pointer of an entry that was taken off its list"}
	listPoison2 = Poison{0x122, "LIST_POISON2", "the prev pointer of an entry that was taken off its list"}
)

// pointerPoisons come from include/linux/poison.h, without poisonDelta.
var pointerPoisons = [...]Poison{
	{0x40, "PP_SIGNATURE", "the mark of a page that belongs to a page pool"},
	{0xf5, "VFS_PTR_POISON", "a pointer that the VFS has given up"},
	listPoison1,
	listPoison2,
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
var fillPoisons = [...]Poison{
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

// PoisonIn returns the poison that an address is, or that it is a member's offset away from.
func PoisonIn(addr uint64) (poison Poison, offset int64, ok bool) {
	const maxOffset = 1 << 12
	// arm64 may have put the address's sign over its top byte.
	const belowTopByte = 1<<56 - 1
	addr &= belowTopByte
	if low := int64(addr - poisonDelta&belowTopByte); low > -maxOffset && low < 1<<16 {
		poison = nearestPointerPoison(low)
		return poison, low - int64(poison.value), true
	}
	for _, poison := range fillPoisons {
		wide, narrow := poison.value*0x0101010101010101&belowTopByte, poison.value*0x01010101
		for _, filled := range [...]uint64{wide, narrow} {
			if offset := int64(addr - filled); offset > -maxOffset && offset < maxOffset {
				return poison, offset, true
			}
		}
	}
	return Poison{}, 0, false
}

// nearestPointerPoison takes an address without poisonDelta. Lists are by far the likeliest
// source, so any other poison must match exactly.
func nearestPointerPoison(low int64) Poison {
	for _, poison := range pointerPoisons {
		if int64(poison.value) == low {
			return poison
		}
	}
	// LIST_POISON2 is not aligned, and that still shows after a member's offset was added.
	const pointerSize = 8
	if low&(pointerSize-1) == int64(listPoison2.value)&(pointerSize-1) {
		return listPoison2
	}
	return listPoison1
}
