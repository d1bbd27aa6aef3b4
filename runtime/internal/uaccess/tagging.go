package uaccess

import (
	"math/bits"

	"github.com/ksplat/ksplat/emulate"
)

// Tagging is the hardware that lets user pointers carry a tag.
type Tagging struct {
	// Masking gives the bits that loads and stores ignore.
	Masking emulate.Masking
	// Lost are those of them that the address of a fault does not keep.
	Lost uint64
	// MemoryTags says that memory can have tags too, which are checked.
	MemoryTags bool
}

// The hardware of the tagged-pointer ABI. The zero Tagging turns the ABI off.
var (
	TBI   = Tagging{Masking: emulate.MaskTopByte}
	MTE   = Tagging{Masking: emulate.MaskTopByte, Lost: 0xf << 60, MemoryTags: true}
	LAM57 = Tagging{Masking: emulate.MaskLAM57, Lost: 0x7f << 57}
	LAM48 = Tagging{Masking: emulate.MaskLAM48, Lost: 0xffff << 48}
)

// Untag turns a user pointer into an address.
func (t Tagging) Untag(ptr uint64) uint64 { return ptr &^ t.Masking.Bits() }

// FaultAddress returns what a program is told of a pointer that faulted.
func (t Tagging) FaultAddress(ptr uint64) uint64 { return ptr &^ t.Lost }

// IgnoredBits returns the width of a tag.
func (t Tagging) IgnoredBits() int { return bits.OnesCount64(t.Masking.Bits()) }

// KeptBits returns how many bits of a tag the address of a fault keeps.
func (t Tagging) KeptBits() int { return bits.OnesCount64(t.Masking.Bits() &^ t.Lost) }
