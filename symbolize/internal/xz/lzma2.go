package xz

import (
	"encoding/binary"
	"errors"
)

// maxChunk is the most that one chunk of LZMA2 unpacks to.
const maxChunk = 2 << 20

// The first byte of a chunk says what it is. Each kind of LZMA chunk resets more than the one before.
const (
	chunkEnd           = 0x00
	chunkStoredFresh   = 0x01
	chunkStored        = 0x02
	chunkLZMA          = 0x80
	chunkNewState      = 0xa0
	chunkNewProperties = 0xc0
	chunkNewDictionary = 0xe0
	highSizeBits       = 0x1f
)

// chunk decodes the next chunk of LZMA2. It returns nil at the end of the block.
func (r *Reader) chunk() ([]byte, error) {
	kind := r.take(1)[0]
	switch {
	case r.isCut:
		return nil, errCut
	case kind == chunkEnd:
		return nil, nil
	case kind == chunkStoredFresh, kind >= chunkNewDictionary:
		r.window, r.literals = r.window[:0], r.literals[:0]
	case kind > chunkStored && kind < chunkLZMA:
		return nil, errCorrupt
	}
	size := int(binary.BigEndian.Uint16(r.take(2))) + 1
	if kind >= chunkLZMA {
		return r.lzmaChunk(kind, int(kind&highSizeBits)<<16+size)
	}
	start := r.makeRoom(size)
	r.window = append(r.window, r.take(size)...)
	if r.isCut {
		return nil, errCut
	}
	return r.window[start:], nil
}

func (r *Reader) lzmaChunk(kind byte, size int) ([]byte, error) {
	packedSize := int(binary.BigEndian.Uint16(r.take(2))) + 1
	if kind >= chunkNewProperties {
		if err := r.setProperties(r.take(1)[0]); err != nil {
			return nil, err
		}
	}
	packed := r.take(packedSize)
	if r.isCut {
		return nil, errCut
	}
	if len(r.literals) == 0 || r.rc.start(packed) != nil {
		return nil, errCorrupt
	}
	if kind >= chunkNewState {
		r.resetState()
	}
	plain, err := r.decode(size)
	isUsedUp := r.rc.pos == packedSize && r.rc.code == 0
	if errors.Is(err, errCut) || len(plain) != size || !isUsedUp {
		return nil, errCorrupt
	}
	return plain, err
}
