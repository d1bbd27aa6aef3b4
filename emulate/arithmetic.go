package emulate

import (
	"math/bits"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

// shifted returns an instruction's second operand.
func (r *registerFile) shifted(i *a64.Inst) uint64 { return r[i.M] << (i.Shift & 63) }

// count returns a variable shift's distance, which wraps at the operand's width.
func (r *registerFile) count(i *a64.Inst) uint64 { return r[i.M] & (31 | i.Mask>>58) & 63 }

// unusedBits returns 32 for the mask of a W register and 0 for that of an X register.
func unusedBits(mask uint64) uint64 { return ^mask >> 32 & 32 }

// signed reads a value as a signed number of the mask's width.
func signed(value, mask uint64) int64 { return int64(value<<unusedBits(mask)) >> unusedBits(mask) }

// add returns a + b + carry and its flags, at the mask's width.
func add(a, b, carry, mask uint64) (sum uint64, nzcv uint8) {
	sum = (a + b + carry) & mask
	sign := mask ^ mask>>1
	carries, overflows := a&b|(a|b)&^sum, (a^sum)&(b^sum)
	return sum, uint8(bit(sum >= sign)<<3 | bit(sum == 0)<<2 | bit(carries&sign != 0)<<1 | bit(overflows&sign != 0))
}

// compute returns the result of one of the rarer arithmetic instructions.
func (m *Machine) compute(i *a64.Inst) uint64 {
	r := m.file()
	a, b, unused := r[i.N]&i.Mask, r[i.M]&i.Mask, unusedBits(i.Mask)
	switch i.Op {
	case a64.AddCarry, a64.AddCarryFlags:
		sum, nzcv := add(a, b^i.Imm, uint64(m.NZCV>>1&1), i.Mask)
		if i.Op == a64.AddCarryFlags {
			m.NZCV = nzcv
		}
		return sum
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
		value := signed(a, i.Mask)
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
		return uint64(signed(a, i.Mask) / signed(b, i.Mask))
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
