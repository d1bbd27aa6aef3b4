package xz

import "encoding/binary"

// probability is the chance that a bit is zero, out of 1<<probabilityBits.
type probability uint16

const (
	probabilityBits = 11
	even            = 1 << (probabilityBits - 1)
	// adaptBits sets how fast a probability follows the bits that it has seen.
	adaptBits = 5
	// minWidth is the width below which another byte is shifted in.
	minWidth = 1 << 24
)

// rangeDecoder is LZMA's arithmetic decoder. Past the end of its input it reads zeros,
// so callers check isOverrun once after many bits.
type rangeDecoder struct {
	in          []byte
	pos         int
	width, code uint32
}

func (rc *rangeDecoder) start(in []byte) error {
	const startSize = 5
	if len(in) < startSize {
		return errCut
	}
	if in[0] != 0 {
		return errCorrupt
	}
	*rc = rangeDecoder{in: in, pos: startSize, width: 1<<32 - 1, code: binary.BigEndian.Uint32(in[1:])}
	return nil
}

func (rc *rangeDecoder) isOverrun() bool { return rc.pos > len(rc.in) }

// refill keeps the width large enough to be divided. It takes and returns values so that they stay in registers.
func (rc *rangeDecoder) refill(width, code uint32) (uint32, uint32) {
	if width >= minWidth {
		return width, code
	}
	code <<= 8
	if uint(rc.pos) < uint(len(rc.in)) {
		code |= uint32(rc.in[rc.pos])
	}
	rc.pos++
	return width << 8, code
}

// isSet decodes a bit that the caller branches on.
func (rc *rangeDecoder) isSet(p *probability) bool {
	bound := (rc.width >> probabilityBits) * uint32(*p)
	if rc.code < bound {
		*p += (1<<probabilityBits - *p) >> adaptBits
		rc.width, rc.code = rc.refill(bound, rc.code)
		return false
	}
	*p -= *p >> adaptBits
	rc.width, rc.code = rc.refill(rc.width-bound, rc.code-bound)
	return true
}

// split decodes a bit without branching, since the bits of a number cannot be predicted.
// zero is all ones if the bit is 0, and 0 if it is 1.
func split(p *probability, width, code uint32) (newWidth, newCode, zero uint32) {
	// With this as the goal, one formula adapts the probability in either direction.
	const goalOfZero = 1<<probabilityBits - (1<<adaptBits - 1)
	chance := uint32(*p)
	bound := (width >> probabilityBits) * chance
	zero = uint32((uint64(code) - uint64(bound)) >> 32)
	*p = probability(chance - (chance-zero&goalOfZero)>>adaptBits)
	return bound + (width-2*bound)&^zero, code - bound&^zero, zero
}

// tree decodes a number below len(probs), a power of two, highest bit first.
func (rc *rangeDecoder) tree(probs []probability) uint32 {
	width, code, node := rc.width, rc.code, uint32(1)
	for uint(node) < uint(len(probs)) {
		var zero uint32
		width, code, zero = split(&probs[node], width, code)
		node = 2*node + 1 + zero
		width, code = rc.refill(width, code)
	}
	rc.width, rc.code = width, code
	return node - uint32(len(probs))
}

// matchedByte decodes a byte that is likely to begin with the same bits as like.
func (rc *rangeDecoder) matchedByte(probs *literalModel, like uint32) byte {
	width, code, node := rc.width, rc.code, uint32(1)
	// alike is 0x100 until a bit differs, and then 0.
	for alike := uint32(0x100); node < 0x100; {
		var zero uint32
		like <<= 1
		width, code, zero = split(&probs[alike+like&alike+node], width, code)
		node = 2*node + 1 + zero
		alike &= like ^ zero
		width, code = rc.refill(width, code)
	}
	rc.width, rc.code = width, code
	return byte(node)
}

// evenBits decodes bits that have no model, highest first.
func (rc *rangeDecoder) evenBits(count uint32) uint32 {
	width, code, value := rc.width, rc.code, uint32(0)
	for range count {
		width >>= 1
		zero := uint32((uint64(code) - uint64(width)) >> 32)
		value = 2*value + 1 + zero
		width, code = rc.refill(width, code-width&^zero)
	}
	rc.width, rc.code = width, code
	return value
}
