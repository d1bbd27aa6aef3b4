// Package unpack reads every compression that Linux offers for its image and its modules:
// gzip, bzip2, LZMA, xz, LZO, LZ4 and zstd.
//
// What follows the compressed data is ignored, since boot images put a size and more code there.
package unpack

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/ksplat/ksplat/symbolize/internal/xz"
)

const gzipMagic = "\x1f\x8b\x08"

type format struct {
	magic string
	open  func(packed []byte) (io.Reader, error)
}

var formats = [...]format{
	{gzipMagic, openGzip},
	{"BZh", func(packed []byte) (io.Reader, error) {
		return bzip2Reader{bzip2.NewReader(bytes.NewReader(packed))}, nil
	}},
	{"\x5d\x00\x00", xz.NewLZMAReader},
	{xz.Magic, func(packed []byte) (io.Reader, error) { return xz.NewReader(packed) }},
	{lzopMagic, openLzop},
	{lz4Magic, openLZ4},
	{zstdMagic, openZstd},
}

func formatOf(data []byte) *format {
	for i := range formats {
		if bytes.HasPrefix(data, []byte(formats[i].magic)) {
			return &formats[i]
		}
	}
	return nil
}

// maxRatio stops a decompression bomb, once it has grown beyond anySize. Kernels and packages pack 3 to 10 times.
const maxRatio, anySize = 100, 16 << 20

// ErrBomb is for a file that unpacks to more than its [Limit].
var ErrBomb = fmt.Errorf("it unpacks to more than %d times its size, which no debug file does", maxRatio)

// Limit returns the most that a file of that size may unpack to.
func Limit(size int) int64 { return anySize + maxRatio*int64(size) }

// IsPacked reports whether data starts like a compressed file.
func IsPacked(data []byte) bool { return formatOf(data) != nil }

// Reader reads the plain bytes of a file.
type Reader struct {
	plain  io.Reader
	offset int64
	isDone bool
}

// NewReader returns a reader of data, which it keeps using. Data that is not compressed is read as it is.
func NewReader(data []byte) (*Reader, error) {
	f := formatOf(data)
	if f == nil {
		return &Reader{plain: bytes.NewReader(data)}, nil
	}
	plain, err := f.open(data)
	if err != nil {
		return nil, describe(err)
	}
	return &Reader{plain: plain}, nil
}

func describe(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return errors.New("cannot unpack it: it is cut short; copy or download it again")
	}
	return fmt.Errorf("cannot unpack it: %w", err)
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.plain.Read(p)
	r.offset += int64(n)
	switch {
	case err == nil:
		return n, nil
	case errors.Is(err, io.EOF):
		r.isDone = true
		return n, io.EOF
	}
	return n, describe(err)
}

// Seek moves forward from the current position, and in no other way. It lets [archive/tar] skip files.
func (r *Reader) Seek(distance int64, whence int) (int64, error) {
	if whence != io.SeekCurrent || distance < 0 {
		return r.offset, errors.ErrUnsupported
	}
	blocks, ok := r.plain.(*xz.Reader)
	if !ok {
		_, err := io.CopyN(io.Discard, r, distance)
		if errors.Is(err, io.EOF) {
			err = describe(err)
		}
		return r.offset, err
	}
	if err := blocks.Skip(distance); err != nil {
		return r.offset, describe(err)
	}
	r.offset += distance
	return r.offset, nil
}

// Offset returns the number of bytes that were read or skipped.
func (r *Reader) Offset() int64 { return r.offset }

// HasChecked reports whether the bytes that were read before end have passed the format's checksum, if it has one.
func (r *Reader) HasChecked(end int64) bool {
	blocks, ok := r.plain.(*xz.Reader)
	return r.isDone || (ok && blocks.Checked() >= end)
}

// HasCheckedAll is [Reader.HasChecked] for the whole file, with the bytes that were skipped.
func (r *Reader) HasCheckedAll() bool {
	blocks, ok := r.plain.(*xz.Reader)
	return r.isDone && (!ok || !blocks.HasSkipped())
}

// gzipReader reads one member after another.
type gzipReader struct {
	*gzip.Reader
	packed []byte
	in     *bytes.Reader
}

func openGzip(packed []byte) (io.Reader, error) {
	in := bytes.NewReader(packed)
	plain, err := gzip.NewReader(in)
	if err != nil {
		return nil, err
	}
	plain.Multistream(false)
	return gzipReader{plain, packed, in}, nil
}

func (r gzipReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	rest := r.packed[len(r.packed)-r.in.Len():]
	if errors.Is(err, io.EOF) && bytes.HasPrefix(rest, []byte(gzipMagic)) {
		err = r.Reset(r.in)
		r.Multistream(false)
	}
	return n, err
}

type bzip2Reader struct{ plain io.Reader }

func (r bzip2Reader) Read(p []byte) (int, error) {
	// The library says this after a whole stream that has passed its checksum.
	const otherBytesFollow = bzip2.StructuralError("bad magic value in continuation file")
	n, err := r.plain.Read(p)
	if errors.Is(err, otherBytesFollow) {
		err = io.EOF
	}
	return n, err
}
