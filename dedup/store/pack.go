package store

import (
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// maxUnpacked is far above the longest report that the parser keeps.
const maxUnpacked = 64 << 20

var codec struct {
	once    sync.Once
	encoder *zstd.Encoder
	decoder *zstd.Decoder
}

// setUpCodec ignores the errors, which only a wrong option can cause.
func setUpCodec() {
	codec.encoder, _ = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(1<<16))
	codec.decoder, _ = zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxUnpacked))
}

// pack compresses data into one Zstandard frame.
func pack(data []byte) []byte {
	codec.once.Do(setUpCodec)
	return codec.encoder.EncodeAll(data, make([]byte, 0, len(data)/2))
}

func unpack(packed []byte) ([]byte, error) {
	codec.once.Do(setUpCodec)
	data, err := codec.decoder.DecodeAll(packed, nil)
	if err != nil {
		return nil, fmt.Errorf("a stored report is damaged: %w", err)
	}
	return data, nil
}
