package unpack

import (
	"encoding/binary"
	"errors"
	"hash/adler32"
	"hash/crc32"
	"io"
	"slices"

	"github.com/anchore/go-lzo"
	"github.com/pierrec/lz4/v4"
)

const (
	// lz4Magic is that of "lz4 -l", the only form that the kernel reads.
	lz4Magic  = "\x02\x21\x4c\x18"
	lzopMagic = "\x89LZO\x00\r\n\x1a\n"

	// maxBlock is the size of LZ4's blocks. Those of lzop have 256 KiB.
	maxBlock = 8 << 20
)

var errCorrupt = errors.New("the compressed data is corrupt")

// blockReader reads a format that is a list of blocks.
type blockReader struct {
	// next returns the next block's plain bytes, or io.EOF.
	next  func() ([]byte, error)
	ready []byte
	err   error
}

func (r *blockReader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.ready, r.err = r.next()
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// openLZ4 reads a format that has neither a checksum nor an end marker. Only its last block is not full.
func openLZ4(packed []byte) (io.Reader, error) {
	const sizeField = 4
	in, plain := packed[len(lz4Magic):], make([]byte, maxBlock)
	isFirst := true
	return &blockReader{next: func() ([]byte, error) {
		if len(in) <= sizeField && !isFirst {
			return nil, io.EOF
		}
		if len(in) < sizeField || uint64(binary.LittleEndian.Uint32(in)) > uint64(len(in)-sizeField) {
			return nil, io.ErrUnexpectedEOF
		}
		block := in[sizeField:][:binary.LittleEndian.Uint32(in)]
		in, isFirst = in[sizeField+len(block):], false
		n, err := lz4.UncompressBlock(block, plain)
		switch {
		case err != nil:
			return nil, errCorrupt
		case n < maxBlock:
			return plain[:n], io.EOF
		}
		return plain, nil
	}}, nil
}

// The flags of an lzop file.
const (
	lzopPlainAdler  = 0x0001
	lzopPackedAdler = 0x0002
	lzopExtraField  = 0x0040
	lzopPlainCRC    = 0x0100
	lzopPackedCRC   = 0x0200
	lzopFilter      = 0x0800
)

type lzopFile struct {
	in    []byte
	isCut bool
	flags uint32
	plain []byte
}

func (f *lzopFile) take(n int) []byte {
	if n > len(f.in) {
		f.in, f.isCut = nil, true
		return make([]byte, n)
	}
	taken := f.in[:n]
	f.in = f.in[n:]
	return taken
}

func (f *lzopFile) word() uint32 { return binary.BigEndian.Uint32(f.take(4)) }

// wordIf reads a word that is only there with a flag.
func (f *lzopFile) wordIf(flag uint32) uint32 {
	if f.flags&flag == 0 {
		return 0
	}
	return f.word()
}

func openLzop(packed []byte) (io.Reader, error) {
	const versionsMethodLevel, modeAndTime = 8, 12
	f := &lzopFile{in: packed[len(lzopMagic):]}
	f.take(versionsMethodLevel)
	f.flags = f.word()
	if f.flags&(lzopFilter|lzopExtraField) != 0 {
		return nil, errors.New("lzop's filters and extra fields are not supported")
	}
	f.take(modeAndTime)
	f.take(int(f.take(1)[0])) // the file's name
	f.word()                  // the header's checksum
	return &blockReader{next: f.block}, nil
}

func (f *lzopFile) block() ([]byte, error) {
	size := f.word()
	if size == 0 && !f.isCut {
		return nil, io.EOF
	}
	packedSize := f.word()
	if size > maxBlock || packedSize > size {
		return nil, errCorrupt
	}
	adler, crc := f.wordIf(lzopPlainAdler), f.wordIf(lzopPlainCRC)
	if packedSize < size {
		f.wordIf(lzopPackedAdler)
		f.wordIf(lzopPackedCRC)
	}
	block := f.take(int(packedSize))
	if f.isCut {
		return nil, io.ErrUnexpectedEOF
	}
	if packedSize < size {
		f.plain = slices.Grow(f.plain[:0], int(size))[:size]
		if n, err := lzo.Decompress(block, f.plain); err != nil || n != len(f.plain) {
			return nil, errCorrupt
		}
		block = f.plain
	}
	isBadAdler := f.flags&lzopPlainAdler != 0 && adler32.Checksum(block) != adler
	isBadCRC := f.flags&lzopPlainCRC != 0 && crc32.ChecksumIEEE(block) != crc
	if isBadAdler || isBadCRC {
		return nil, errCorrupt
	}
	return block, nil
}
