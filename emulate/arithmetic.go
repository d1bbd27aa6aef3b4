package emulate

import (
	"math/bits"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// shifted returns an instruction's second operand.
func (r *registerFile) shifted(i *a64.Inst) uint64 { return r[i.M] << (i.Shift & 63) }

// count returns a variable shift's distance, which wraps at the operand's width.
func (r *registerFile) count(i *a64.Inst) uint64 { return r[i.M] & uint64(63&^i.Unused) }

// signed reads a value as a signed number of the instruction's width.
func signed(value uint64, i *a64.Inst) int64 { return int64(raise(value, i)) >> (i.Unused & 63) }

// raise moves a 32-bit operand to the top of the word, where 64-bit arithmetic
// gives it the right flags. lower moves the result back.
func raise(value uint64, i *a64.Inst) uint64 { return value << (i.Unused & 63) }
func lower(value uint64, i *a64.Inst) uint64 { return value >> (i.Unused & 63) }

// add returns a + b + carry and its flags.
func add(a, b, carry uint64) (sum uint64, nzcv uint8) {
	sum, carry = bits.Add64(a, b, carry)
	return sum, uint8(sum>>63*8 + bit(sum == 0)*4 + carry*2 + (a^sum)&(b^sum)>>63)
}

// compute returns the result of one of the rarer arithmetic instructions.
func (m *Machine) compute(i *a64.Inst) uint64 {
	r := m.file()
	a, b, unused := r[i.N]&i.Mask, r[i.M]&i.Mask, uint64(i.Unused)
	switch i.Op {
	case a64.AddCarry, a64.AddCarryFlags:
		// Ones below a raised operand pass the carry up to it.
		carry := uint64(m.NZCV >> 1 & 1)
		sum, nzcv := add(raise(a, i)|(raise(carry, i)-carry), raise(b^i.Imm, i), carry)
		if i.Op == a64.AddCarryFlags {
			m.NZCV = nzcv
		}
		return lower(sum, i)
	case a64.MulLongSigned:
		return r[i.A] + i.Imm*uint64(int32(a))*uint64(int32(b))
	case a64.MulLongUnsigned:
		return r[i.A] + i.Imm*uint64(uint32(a))*uint64(uint32(b))
	case a64.MulHighSigned:
		high, _ := bits.Mul64(a, b)
		return high - a>>63*b - b>>63*a
	case a64.MulHighUnsigned:
		high, _ := bits.Mul64(a, b)
		return high
	case a64.DivSigned, a64.DivUnsigned:
		return divide(a, b, i)
	case a64.Rotate:
		return bits.RotateLeft64(a|a<<unused, -int(r.count(i)))
	case a64.ReverseBits:
		return bits.Reverse64(a) >> unused
	case a64.ReverseBytes:
		return reverseBytes(a, i.Size)
	case a64.LeadingZeros:
		return uint64(bits.LeadingZeros64(a)) - unused
	case a64.LeadingSigns:
		value := signed(a, i)
		return uint64(bits.LeadingZeros64(uint64(value^value>>63))) - unused - 1
	default:
		return uint64(crc(uint32(a), b, i.Size, uint32(i.Imm)))
	}
}

func divide(a, b uint64, i *a64.Inst) uint64 {
	switch {
	case b == 0:
		return 0
	case i.Op == a64.DivSigned:
		return uint64(signed(a, i) / signed(b, i))
	}
	return a / b
}

// reverseBytes reverses each run of size bytes.
func reverseBytes(value uint64, size uint8) uint64 {
	const even = 0x00ff00ff00ff00ff
	switch size {
	case 2:
		return value&even<<8 | value>>8&even
	case 4:
		return bits.RotateLeft64(bits.ReverseBytes64(value), 32)
	}
	return bits.ReverseBytes64(value)
}

func crc(sum uint32, data uint64, size uint8, polynomial uint32) uint32 {
	for range 8 * size {
		sum = sum>>1 ^ polynomial&-((sum^uint32(data))&1)
		data >>= 1
	}
	return sum
}
