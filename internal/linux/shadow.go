package linux

// One byte of KASAN's shadow stands for this many bytes of memory.
const (
	GenericGranule = 8
	TagGranule     = 16
)

// The tags that have a fixed meaning in KASAN's tag-based modes.
const (
	// InvalidTag marks memory that no pointer may reach: freed, or a redzone.
	InvalidTag = 0xfe
	// KernelTag marks a pointer that may reach any memory.
	KernelTag = 0xff
)

// ShadowState is what a shadow byte of KASAN's generic mode says about its granule.
type ShadowState uint8

// The states of a granule.
const (
	ShadowAccessible ShadowState = iota
	// ShadowPartial: only the first bytes are accessible, as many as the shadow byte says.
	ShadowPartial
	ShadowFreed
	ShadowRedzone
	// ShadowOther is any other memory that may not be accessed.
	ShadowOther
)

// ShadowRegion is the kind of memory that a shadow byte describes, where that changes its meaning.
type ShadowRegion uint8

// The regions that have given a shadow value a second meaning.
const (
	AnyRegion ShadowRegion = iota
	GlobalRegion
	StackRegion
	VmallocRegion
)

// ShadowMeaning returns what a shadow byte of the generic mode stands for (mm/kasan/kasan.h).
// The words are empty for a value that KASAN does not use.
func ShadowMeaning(value byte, region ShadowRegion) (state ShadowState, words string) {
	switch {
	case value == 0:
		return ShadowAccessible, "accessible"
	case value < GenericGranule:
		return ShadowPartial, "partly accessible"
	case value == 0xfa && region == GlobalRegion: // before Linux 5.9
		value = 0xf9
	case value == 0xf9 && region == VmallocRegion: // before Linux 5.9
		value = 0xf8
	case value == 0xf8 && region == StackRegion:
		return ShadowOther, "local that is out of scope"
	}
	switch value {
	case 0xff:
		return ShadowFreed, "freed page"
	case 0xfb, 0xfa:
		return ShadowFreed, "freed heap object"
	case 0xfe:
		return ShadowRedzone, "redzone of a large allocation"
	case 0xfc:
		return ShadowRedzone, "heap redzone, or never allocated"
	case 0xf9:
		return ShadowRedzone, "redzone of a global"
	case 0xf8:
		return ShadowOther, "vmalloc space that is not in use"
	case 0xf1:
		return ShadowRedzone, "stack redzone, before a frame's variables"
	case 0xf2, 0xf4:
		return ShadowRedzone, "stack redzone, between variables"
	case 0xf3:
		return ShadowRedzone, "stack redzone, after a frame's variables"
	case 0xca, 0xcb:
		return ShadowRedzone, "redzone of an array of variable length"
	}
	return ShadowOther, ""
}

// X86ShadowOffset is KASAN_SHADOW_OFFSET on x86-64: shadow = address/8 + offset.
const X86ShadowOffset = 0xdffffc0000000000

// ShadowScale reports whether a value is a kernel's KASAN_SHADOW_OFFSET, and if so by how many
// bits that kernel shifts an address to find its shadow.
func ShadowScale(offset uint64) (bits int, ok bool) {
	switch offset {
	case X86ShadowOffset:
		return 3, true
	case 0xdfff800000000000, 0xdfffa00000000000, 0xdfff200000000000, 0xdfffffc000000000: // arm64
		return 3, true
	case 0xefff800000000000, 0xefffffc000000000: // arm64 with software tags
		return 4, true
	}
	return 0, false
}
