package emulate

// halfBit is the highest bit of an address that is not a copy of the one below.
const halfBit = 55

// Masking says which high bits of a pointer the hardware ignores.
type Masking uint8

// The kinds of masking.
const (
	MaskNone    Masking = iota
	MaskTopByte         // Arm's top-byte-ignore: bits 56 to 63
	MaskLAM57           // after Intel's linear address masking: bits 57 to 63
	MaskLAM48           // its wider form: bits 48 to 63
)

// Bits returns the bits that are ignored.
func (k Masking) Bits() uint64 {
	switch k {
	case MaskTopByte:
		return 0xff << 56
	case MaskLAM57:
		return 0x7f << 57
	case MaskLAM48:
		return 0xffff << 48
	default:
		return 0
	}
}

// SetMasking chooses the bits that are ignored in pointers into this half. At first none are.
func (s *Space) SetMasking(k Masking) {
	s.masking, s.ignored = k, k.Bits()
	s.machine.tlb.flush()
}

// Untag returns the address that a pointer refers to, or false if it is in
// neither half of the address space.
func (m *Machine) Untag(ptr uint64) (addr uint64, ok bool) { return m.untag(ptr, m.Registers.User) }

// untag needs to know who asks, because a user pointer under MaskLAM48 can
// look like a kernel pointer.
func (m *Machine) untag(ptr uint64, user bool) (addr uint64, ok bool) {
	upper, lower := ptr|m.kernel.ignored, ptr&^m.user.ignored
	isLower := lower>>halfBit == 0
	if int64(upper)>>halfBit == -1 && (!user || !isLower) {
		return upper, true
	}
	return lower, isLower
}
