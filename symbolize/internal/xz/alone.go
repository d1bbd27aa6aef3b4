package xz

import (
	"encoding/binary"
	"io"
	"math"
)

// aloneReader reads the older .lzma format: a short header and one run of LZMA, with no checksum.
type aloneReader struct {
	decoder
	// left is the number of bytes to come, or unknownSize if an end marker tells.
	left  uint64
	ready []byte
}

const unknownSize = math.MaxUint64

// NewLZMAReader returns a reader of the .lzma file at the start of packed.
func NewLZMAReader(packed []byte) (io.Reader, error) {
	const headerSize = 13
	if len(packed) < headerSize {
		return nil, errCut
	}
	r := &aloneReader{left: binary.LittleEndian.Uint64(packed[5:])}
	if err := r.setProperties(packed[0]); err != nil {
		return nil, err
	}
	if err := r.setDictionary(uint64(binary.LittleEndian.Uint32(packed[1:]))); err != nil {
		return nil, err
	}
	r.resetState()
	return r, r.rc.start(packed[headerSize:])
}

func (r *aloneReader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 {
		if r.left == 0 || r.isEnded {
			return 0, io.EOF
		}
		var err error
		if r.ready, err = r.decode(int(min(r.left, maxChunk))); err != nil {
			return 0, err
		}
		if r.left == unknownSize {
			continue
		}
		if uint64(len(r.ready)) > r.left || r.isEnded {
			return 0, errCorrupt
		}
		r.left -= uint64(len(r.ready))
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}
