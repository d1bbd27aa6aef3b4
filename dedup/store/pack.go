package store

import (
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// maxUnpacked is far above the longest report that the parser keeps.
const maxUnpacked = 64 << 20

// encoder and decoder ignore the errors, which only a wrong option can cause.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(1<<16))
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxUnpacked))
		return d
	})
)

// pack compresses data into one Zstandard frame.
func pack(data []byte) []byte { return encoder().EncodeAll(data, make([]byte, 0, len(data)/2)) }

func unpack(packed []byte) ([]byte, error) {
	data, err := decoder().DecodeAll(packed, nil)
	if err != nil {
		return nil, fmt.Errorf("a stored report is damaged: %w", err)
	}
	return data, nil
}
