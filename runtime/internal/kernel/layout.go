package kernel

// The address space is that of arm64 Linux with 52-bit addresses and 4 KiB pages.
const (
	PageSize = 4096

	UserEnd      uint64 = 1 << 52
	LinearStart  uint64 = 0xfff0000000000000 // all of RAM, in order
	VmallocStart uint64 = 0xffff800080000000 // the image comes first
	VmallocEnd          = VmallocStart + 1<<30

	ImageStart   = VmallocStart
	MaxImageSize = 64 << 20

	StackSize  = 32 << 10
	StackGuard = 32 << 10
)

// Untag gives a kernel pointer the tag that matches all memory.
func Untag(ptr uint64) uint64 { return ptr | 0xff<<56 }

// Canonical removes the tag from a pointer into either half of the address space.
func Canonical(ptr uint64) uint64 { return uint64(int64(ptr<<8) >> 8) }

// Tag returns a pointer's top byte.
func Tag(ptr uint64) uint8 { return uint8(ptr >> 56) }

// WithTag replaces a pointer's top byte.
func WithTag(ptr uint64, tag uint8) uint64 { return ptr&^(0xff<<56) | uint64(tag)<<56 }

// AlignUp rounds n up to a multiple of a power of two.
func AlignUp(n, to uint64) uint64 { return (n + to - 1) &^ (to - 1) }
