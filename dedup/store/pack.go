package store

import (
	"encoding/json"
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
	return decoder().DecodeAll(packed, nil)
}

// packJSON packs a value that is plain data, for which encoding cannot fail.
func packJSON[T any](value T) []byte { return pack([]byte(asJSON(value))) }

func asJSON[T any](value T) string {
	data, _ := json.Marshal(value)
	return string(data)
}

// unpackJSON leaves value alone if nothing is packed.
func unpackJSON[T any](packed []byte, value *T) error {
	if len(packed) == 0 {
		return nil
	}
	data, err := unpack(packed)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, value)
}
