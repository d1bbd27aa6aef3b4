// Package xz unpacks .xz and .lzma data that is in memory.
//
// Kernels are packed with branch filters, which github.com/ulikunitz/xz lacks, and
// packages have blocks that can be skipped. BenchmarkRead compares the speed of
// the two, and the tests hold them to the same answers.
package xz

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"
)

// Magic starts an .xz file.
const Magic = "\xfd7zXZ\x00"

// maxDictionary bounds the memory of a reader, which is about twice this. "xz -9" uses 64 MiB.
const maxDictionary = 256 << 20

const streamHeaderSize, streamFooterSize = 12, 12

var (
	errCut     = io.ErrUnexpectedEOF
	errCorrupt = errors.New("the compressed data is corrupt")
)

// Reader reads an .xz file. It ignores what follows the last stream, such as the size that a kernel appends.
type Reader struct {
	in []byte
	// isCut is set once more was taken from in than it had.
	isCut bool
	decoder
	// newCheck makes the stream's kind of checksum, and is nil if it has none.
	newCheck func() hash.Hash
	block    *block
	ready    []byte
	err      error

	// offset counts the plain bytes that were decoded or skipped, and checked those before the current block.
	offset, checked int64
	hasSkipped      bool
}

// block is a part of a stream that can be decoded on its own.
type block struct {
	// packedSize and size are zero if the header leaves them out.
	packedSize, size uint64
	// left is how much input there was after the header.
	left   int
	check  hash.Hash
	filter *branchFilter
}

// NewReader returns a reader of packed, which it keeps using.
func NewReader(packed []byte) (*Reader, error) {
	r := &Reader{in: packed}
	return r, r.startStream()
}

func (r *Reader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 && r.err == nil {
		r.err = r.advance(0)
	}
	if r.err != nil {
		return 0, r.err
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// Skip passes over n bytes. Whole blocks are not decoded if their headers give their sizes, as those of packages do.
func (r *Reader) Skip(n int64) error {
	goal := r.offset - int64(len(r.ready)) + n
	for r.offset < goal && r.err == nil {
		r.ready = nil
		r.err = r.advance(uint64(goal - r.offset))
	}
	if r.err == nil {
		r.ready = r.ready[int64(len(r.ready))-(r.offset-goal):]
	}
	return r.err
}

// Checked returns how many bytes come before the current block. Those that were read have passed their checksum.
func (r *Reader) Checked() int64 { return r.checked }

// HasSkipped reports whether a block was left undecoded.
func (r *Reader) HasSkipped() bool { return r.hasSkipped }

// take returns the next n bytes, or zeros if there are fewer.
func (r *Reader) take(n int) []byte {
	if n > len(r.in) {
		r.in, r.isCut = nil, true
		return make([]byte, n)
	}
	taken := r.in[:n]
	r.in = r.in[n:]
	return taken
}

// advance reads one header or chunk. It may skip a block of at most unwanted bytes.
func (r *Reader) advance(unwanted uint64) error {
	switch {
	case r.block != nil:
		return r.continueBlock()
	case len(r.in) == 0:
		return errCut
	case r.in[0] == 0:
		return r.endStream()
	}
	if err := r.startBlock(); err != nil {
		return err
	}
	b := r.block
	if b.size == 0 || b.size > unwanted || b.packedSize == 0 || b.packedSize > uint64(len(r.in)) {
		return nil
	}
	r.take(int(b.packedSize))
	r.takeCheck()
	r.offset += int64(b.size)
	r.block, r.checked, r.hasSkipped = nil, r.offset, true
	return nil
}

func (r *Reader) startStream() error {
	const noCheck, checkCRC32, checkCRC64, checkSHA256 = 0, 1, 4, 10
	header := r.take(streamHeaderSize)
	if r.isCut {
		return errCut
	}
	if !bytes.HasPrefix(header, []byte(Magic)) || !endsInCRC(header[len(Magic):]) {
		return errCorrupt
	}
	switch kind := binary.BigEndian.Uint16(header[len(Magic):]); kind {
	case noCheck:
		r.newCheck = nil
	case checkCRC32:
		r.newCheck = func() hash.Hash { return crc32.NewIEEE() }
	case checkCRC64:
		r.newCheck = func() hash.Hash { return crc64.New(crc64.MakeTable(crc64.ECMA)) }
	case checkSHA256:
		r.newCheck = sha256.New
	default:
		return fmt.Errorf("xz checksum type %d is not supported", kind)
	}
	return nil
}

func endsInCRC(data []byte) bool {
	end := len(data) - crc32.Size
	return crc32.ChecksumIEEE(data[:end]) == binary.LittleEndian.Uint32(data[end:])
}

// endStream reads the index of blocks and the footer, and starts the next stream if there is one.
func (r *Reader) endStream() error {
	index := r.in
	r.take(1)
	for count := r.number(); count > 0 && !r.isCut; count-- {
		r.number()
		r.number()
	}
	r.take((len(r.in)-len(index))&3 + crc32.Size)
	index = index[:len(index)-len(r.in)]
	footer := r.take(streamFooterSize)
	if r.isCut {
		return errCut
	}
	if !endsInCRC(index) || !bytes.HasSuffix(footer, []byte("YZ")) {
		return errCorrupt
	}
	if r.in = bytes.TrimLeft(r.in, "\x00"); !bytes.HasPrefix(r.in, []byte(Magic)) {
		return io.EOF
	}
	return r.startStream()
}

func (r *Reader) number() uint64 {
	value, size := binary.Uvarint(r.in)
	if size <= 0 {
		size = len(r.in) + 1
	}
	r.take(size)
	return value
}

func (r *Reader) startBlock() error {
	const filterCountBits, hasPackedSize, hasSize = 0x03, 0x40, 0x80
	header := r.take(4 * (int(r.in[0]) + 1))
	if r.isCut {
		return errCut
	}
	if !endsInCRC(header) {
		return errCorrupt
	}
	b := &block{left: len(r.in)}
	flags, fields := header[1], &Reader{in: header[2:]}
	if flags&hasPackedSize != 0 {
		b.packedSize = fields.number()
	}
	if flags&hasSize != 0 {
		b.size = fields.number()
	}
	if r.newCheck != nil {
		b.check = r.newCheck()
	}
	r.block, r.literals = b, r.literals[:0]
	for left := flags & filterCountBits; ; left-- {
		id := fields.number()
		options := fields.take(int(min(fields.number(), uint64(len(header)))))
		if left == 0 {
			return r.startLZMA2(id, options)
		}
		if b.filter != nil || converters[id] == nil || len(options) > 0 {
			return fmt.Errorf("xz filter %#x is not supported here", id)
		}
		b.filter = &branchFilter{convert: converters[id]()}
	}
}

func (r *Reader) startLZMA2(id uint64, options []byte) error {
	const lzma2, largestSize = 0x21, 40
	if id != lzma2 || len(options) != 1 || options[0] > largestSize {
		return errCorrupt
	}
	return r.setDictionary(uint64(2|options[0]&1) << (options[0]/2 + 11))
}

func (r *Reader) continueBlock() error {
	b := r.block
	plain, err := r.chunk()
	if err != nil {
		return err
	}
	isLast := plain == nil
	if b.filter != nil {
		plain = b.filter.apply(plain, isLast)
	}
	r.ready, r.offset = plain, r.offset+int64(len(plain))
	var sum []byte
	if b.check != nil {
		b.check.Write(plain)
	}
	if !isLast {
		return nil
	}
	if b.check != nil {
		if sum = b.check.Sum(nil); len(sum) != sha256.Size {
			slices.Reverse(sum) // a CRC is stored with its low byte first
		}
	}
	stored := r.takeCheck()
	if r.isCut {
		return errCut
	}
	if !bytes.Equal(stored, sum) || (b.size != 0 && b.size != uint64(r.offset-r.checked)) {
		return errCorrupt
	}
	r.block, r.checked = nil, r.offset
	return nil
}

// takeCheck reads the padding after a block's data, and returns the checksum that follows.
func (r *Reader) takeCheck() []byte {
	r.take((len(r.in) - r.block.left) & 3)
	if r.block.check == nil {
		return nil
	}
	return r.take(r.block.check.Size())
}
