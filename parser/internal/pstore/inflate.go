package pstore

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/anchore/go-lzo"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// maxRecordSize is the most that one compressed record may hold. It has a few KiB in firmware, and some 100 in RAM.
const maxRecordSize = 4 << 20

// Inflate unpacks a record whose name ends in ".enc.z". The kernel leaves one so if it is built without the
// compression of the kernel that crashed. Nothing in the record names that, so each is tried until one gives a
// header. A damaged record gives what text it can, and an error.
func Inflate(record []byte) ([]byte, error) {
	for _, unpack := range []func([]byte) ([]byte, error){rawDeflate, zlibStream, zstdFrame, lz4Block, lzoBlock} {
		text, err := unpack(record)
		firstLine, _, _ := bytes.Cut(text, []byte("\n"))
		if _, ok := ReadHeader(firstLine); !ok {
			continue
		}
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return text, fmt.Errorf("the compressed pstore record is cut short: %w", err)
		case err != nil:
			return text, fmt.Errorf("the compressed pstore record is damaged: %w", err)
		}
		return text, nil
	}
	return nil, errors.New("the pstore record is cut short or damaged, or is not packed with deflate, zstd, lz4 or lzo")
}

func readRecord(in io.Reader) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(in, maxRecordSize+1))
	if len(text) > maxRecordSize {
		return text, fmt.Errorf("it holds more than %d MiB", maxRecordSize>>20)
	}
	return text, err
}

func rawDeflate(record []byte) ([]byte, error) {
	return readRecord(flate.NewReader(bytes.NewReader(record)))
}

// zlibStream is what kernels before 4.17 wrote.
func zlibStream(record []byte) ([]byte, error) {
	in, err := zlib.NewReader(bytes.NewReader(record))
	if err != nil {
		return nil, err
	}
	return readRecord(in)
}

func zstdFrame(record []byte) ([]byte, error) {
	in, err := zstd.NewReader(bytes.NewReader(record), zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderMaxWindow(2*maxRecordSize))
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return readRecord(in)
}

// blockRoom is as much as a block can unpack to, since no byte of lz4 or lzo stands for more than 255.
func blockRoom(record []byte) []byte { return make([]byte, min(256*len(record), maxRecordSize)) }

func lz4Block(record []byte) ([]byte, error) {
	text := blockRoom(record)
	n, err := lz4.UncompressBlock(record, text)
	return text[:n], err
}

func lzoBlock(record []byte) ([]byte, error) {
	text := blockRoom(record)
	n, err := lzo.Decompress(record, text)
	return text[:n], err
}
