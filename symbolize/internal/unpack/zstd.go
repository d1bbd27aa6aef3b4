package unpack

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/zstd"
)

const zstdMagic = "\x28\xb5\x2f\xfd"

// maxZstdWindow bounds a decoder's memory. A kernel is packed with "zstd -22", whose window has 128 MiB.
const maxZstdWindow = 256 << 20

func openZstd(packed []byte) (io.Reader, error) {
	end := 0
	for size := frameSize(packed); size > 0; size = frameSize(packed[end:]) {
		end += size
	}
	if end == 0 {
		end = len(packed) // the decoder says what is wrong
	}
	// With one goroutine, the decoder holds nothing that has to be closed.
	return zstd.NewReader(bytes.NewReader(packed[:end]),
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow), zstd.WithDecoderLowmem(false))
}

// frameSize returns the size of the zstd frame that data starts with, or 0. A frame that is cut takes all of data.
func frameSize(data []byte) int {
	const blockHeaderSize, checksumSize, repeatedByte = 3, 4, 1
	var header zstd.Header
	if header.Decode(data) != nil {
		return 0
	}
	size := header.HeaderSize + int(min(uint64(header.SkippableSize), uint64(len(data))))
	for isLast := header.Skippable; !isLast; {
		if size+blockHeaderSize > len(data) {
			return len(data)
		}
		block := int(data[size]) | int(data[size+1])<<8 | int(data[size+2])<<16
		length := block >> 3
		if block>>1&3 == repeatedByte {
			length = 1
		}
		size, isLast = size+blockHeaderSize+length, block&1 != 0
	}
	if header.HasCheckSum {
		size += checksumSize
	}
	return min(size, len(data))
}
