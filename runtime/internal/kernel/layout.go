package kernel

// The address space is that of arm64 Linux with 52-bit addresses and 4 KiB pages.
const (
	PageSize = 4096

	UserEnd      uint64 = 1 << 52
	LinearStart  uint64 = 0xfff0000000000000 // all of RAM, in order
	VmallocStart uint64 = 0xffff800080000000 // the image comes first
	VmallocEnd          = VmallocStart + 1<<30
	VmemmapStart uint64 = 0xffffc1ffc0000000 // a struct page for each page of RAM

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

// Errno is a Linux error number.
type Errno int64

// The error numbers that the kernel's own functions return.
const (
	EINTR  Errno = 4
	E2BIG  Errno = 7
	ENOMEM Errno = 12
	EFAULT Errno = 14
	EINVAL Errno = 22
	ENOSPC Errno = 28
	ERANGE Errno = 34
)

// Result returns the number as a function returns it: negated.
func (e Errno) Result() uint64 { return uint64(-e) }

// Bool returns a C truth value.
func Bool(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
