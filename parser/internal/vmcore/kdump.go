package vmcore

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"strings"

	"github.com/anchore/go-lzo"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

const (
	maxPageSize = 256 << 10
	// maxPages is the count of 4 KiB pages in 256 TiB.
	maxPages = 1 << 36
	// bitmapChunk is how many bytes of the bitmap are read at a time. With 4 KiB pages they stand for 2 GiB.
	bitmapChunk = 64 << 10
)

// kdump is the format that makedumpfile writes, as QEMU and libvirt can. In units of one page it holds a header,
// a sub-header, a bitmap of the pages that exist and one of those that were kept. Then come a descriptor for each
// page that was kept, and the pages, each compressed by itself.
type kdump struct {
	dump
	file     io.ReaderAt
	pageSize uint64
	// Where the second bitmap and the descriptors start in the file.
	bitmap, descriptors uint64
	bitmapSize          uint64
	// The file holds the page frames from firstPFN up to endPFN. It is all of them, unless the dump was split.
	firstPFN, endPFN uint64
	// incomplete is set if makedumpfile ran out of disk space.
	incomplete bool

	// keptBefore[n] counts the bits that are set before chunk n of the bitmap, as far as that is known yet.
	keptBefore []uint64
	zstd       *zstd.Decoder
}

func openKdump(file io.ReaderAt) (*dump, error) {
	var header [444]byte
	if err := readAt(file, header[:], 0); err != nil {
		return nil, err
	}
	d := &kdump{file: file, keptBefore: []uint64{0}}
	d.order = binary.LittleEndian
	if d.order.Uint32(header[8:]) > 0xffff { // the version
		d.order = binary.BigEndian
	}
	version := d.order.Uint32(header[8:])
	const machineStart, machineEnd = 12 + 4*65, 12 + 5*65 // in struct new_utsname
	d.machine, _, _ = strings.Cut(string(header[machineStart:machineEnd]), "\x00")

	// A struct timeval stands before the fields that matter, so their place tells the size of a word.
	// Where 32 bits have the page's size and the sub-header's, 64 bits have microseconds, of which one half is zero.
	fields := header[424:]
	if d.wordSize = 8; isPageSize(d.order.Uint32(header[416:])) && d.order.Uint32(header[420:]) != 0 {
		fields, d.wordSize = header[412:], 4
	}
	field := func(n int) uint64 { return uint64(d.order.Uint32(fields[4*n:])) }
	status, subHeaderPages, bitmapPages := field(0), field(2), field(3)
	if d.pageSize = field(1); !isPageSize(uint32(d.pageSize)) {
		return nil, damaged("its header has no page size")
	}
	const statusIncomplete = 0x8
	d.incomplete = status&statusIncomplete != 0
	d.bitmapSize = bitmapPages * d.pageSize / 2
	d.bitmap = (1+subHeaderPages)*d.pageSize + d.bitmapSize
	d.descriptors = d.bitmap + d.bitmapSize
	d.endPFN = min(d.bitmapSize*8, maxPages)
	d.readPhysical = d.read
	return &d.dump, d.readSubHeader(version)
}

func isPageSize(size uint32) bool {
	return bits.OnesCount32(size) == 1 && blockSize <= size && size <= maxPageSize
}

// readSubHeader reads struct kdump_sub_header, which has grown with the format's version.
func (d *kdump) readSubHeader(version uint32) error {
	var header [104]byte
	if err := readAt(d.file, header[:], d.pageSize); err != nil {
		return err
	}
	if version < 3 {
		return nil // it has no VMCOREINFO
	}
	// The struct mixes longs with 64-bit offsets, which i386 alone aligns to four bytes.
	infoAt, splitAt := uint64(32), 80
	if d.wordSize == 4 {
		infoAt, splitAt = 24, 72
	}
	if d.wordSize == 4 && isI386(d.machine) {
		infoAt, splitAt = 20, 56
	}
	d.physBase = d.word(header[:])
	if isSplit := d.order.Uint32(header[d.wordSize+4:]) != 0; isSplit && version >= 6 {
		d.firstPFN, d.endPFN = d.order.Uint64(header[splitAt:]), min(d.order.Uint64(header[splitAt+8:]), d.endPFN)
	} else if isSplit {
		d.firstPFN, d.endPFN = d.word(header[d.wordSize+8:]), min(d.word(header[2*d.wordSize+8:]), d.endPFN)
	}
	text, err := readPart(d.file, "VMCOREINFO", d.order.Uint64(header[infoAt:]), d.word(header[infoAt+8:]), maxInfoSize)
	d.info = parseInfo(text)
	if d.machine == "Unknown" || d.machine == "" { // a hypervisor need not know the guest's uname
		d.machine = d.info.machine()
	}
	return err
}

func (d *kdump) read(p []byte, addr uint64) error {
	pfn := addr / d.pageSize
	if pfn < d.firstPFN || pfn >= d.endPFN {
		return fmt.Errorf(`%w: if the dump was split, join it with "makedumpfile --reassemble"`, missingPage(addr))
	}
	index, kept, err := d.rank(pfn)
	if err != nil {
		return err
	}
	if !kept {
		return missingPage(addr)
	}
	if d.firstPFN > 0 {
		inOtherFiles, _, err := d.rank(d.firstPFN)
		if err != nil {
			return err
		}
		index -= inOtherFiles
	}
	page, err := d.readPage(index)
	if err == nil {
		copy(p, page[addr%d.pageSize:])
	}
	return err
}

// rank returns how many pages before a page frame were kept, and whether that one was.
func (d *kdump) rank(pfn uint64) (before uint64, kept bool, err error) {
	chunk, last := pfn/8/bitmapChunk, pfn/8%bitmapChunk
	buffer := make([]byte, bitmapChunk)
	for known := uint64(len(d.keptBefore)) - 1; known < chunk; known++ {
		if err := readAt(d.file, buffer, d.bitmap+known*bitmapChunk); err != nil {
			return 0, false, err
		}
		d.keptBefore = append(d.keptBefore, d.keptBefore[known]+countBits(buffer))
	}
	if err := readAt(d.file, buffer[:last+1], d.bitmap+chunk*bitmapChunk); err != nil {
		return 0, false, err
	}
	bit := byte(1) << (pfn % 8)
	before = d.keptBefore[chunk] + countBits(buffer[:last]) + uint64(bits.OnesCount8(buffer[last]&(bit-1)))
	return before, buffer[last]&bit != 0, nil
}

func countBits(data []byte) uint64 {
	count := 0
	for ; len(data) >= 8; data = data[8:] {
		count += bits.OnesCount64(binary.LittleEndian.Uint64(data))
	}
	for _, c := range data {
		count += bits.OnesCount8(c)
	}
	return uint64(count)
}

// readPage reads a struct page_desc, and the page that it points to.
func (d *kdump) readPage(index uint64) ([]byte, error) {
	var descriptor [24]byte
	if err := readAt(d.file, descriptor[:], d.descriptors+index*uint64(len(descriptor))); err != nil {
		return nil, err
	}
	offset, size := d.order.Uint64(descriptor[:]), uint64(d.order.Uint32(descriptor[8:]))
	if offset == 0 || (d.incomplete && size == 0) { // it was never written
		return nil, errCutShort
	}
	stored, err := readPart(d.file, "page", offset, size, 2*d.pageSize)
	if err != nil {
		return nil, err
	}
	page, err := d.decompress(stored, d.order.Uint32(descriptor[12:]))
	if err != nil {
		return nil, damaged("the page at offset %#x does not unpack: %w", offset, err)
	}
	if uint64(len(page)) != d.pageSize {
		return nil, damaged("the page at offset %#x has %d bytes", offset, len(page))
	}
	return page, nil
}

// The flags of a page descriptor.
const (
	flagZlib   = 0x1
	flagLZO    = 0x2
	flagSnappy = 0x4
	flagZstd   = 0x20
)

func (d *kdump) decompress(stored []byte, flags uint32) ([]byte, error) {
	page := make([]byte, d.pageSize)
	switch {
	case flags&flagZlib != 0:
		in, err := zlib.NewReader(bytes.NewReader(stored))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(io.LimitReader(in, int64(d.pageSize)+1))
	case flags&flagLZO != 0:
		n, err := lzo.Decompress(stored, page)
		return page[:n], err
	case flags&flagSnappy != 0:
		if size, err := snappy.DecodedLen(stored); err != nil || size != len(page) {
			return nil, snappy.ErrCorrupt
		}
		return snappy.Decode(page, stored)
	case flags&flagZstd != 0:
		return d.decompressZstd(stored, page)
	}
	return stored, nil
}

func (d *kdump) decompressZstd(stored, page []byte) (_ []byte, err error) {
	if d.zstd == nil {
		// Without concurrency the decoder starts no goroutine, and needs no Close.
		d.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return nil, err
		}
	}
	return d.zstd.DecodeAll(stored, page[:0])
}
