package container

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
)

func openXZ(r io.Reader) (io.Reader, error) {
	return xz.NewReader(bufio.NewReaderSize(&windowGuard{in: r}, chunkSize))
}

// windowGuard fails an xz stream at a block that asks for more than maxWindow,
// which the library would allocate unasked. It knows a block's header by its
// LZMA2 filter and its checksum.
type windowGuard struct {
	in   io.Reader
	seen []byte
}

const (
	maxBlockHeader = 1024
	lzma2Filter    = "\x21\x01" // then a byte n for a window of about 2^(n/2+12)
	// Before the filter stand the header's size, its flags and two optional sizes.
	maxBeforeFilter = 2 + 2*binary.MaxVarintLen64
)

func (g *windowGuard) Read(p []byte) (int, error) {
	n, err := g.in.Read(p)
	g.seen = append(append(g.seen[:0], g.seen[max(len(g.seen)-maxBlockHeader, 0):]...), p[:n]...)
	for at := 0; ; at++ {
		found := bytes.Index(g.seen[at:], []byte(lzma2Filter))
		if at += found; found < 0 || at+len(lzma2Filter) == len(g.seen) {
			return n, err
		}
		code := g.seen[at+len(lzma2Filter)]
		if code > 40 || uint64(2|code&1)<<(code/2+11) <= maxWindow {
			continue
		}
		for start := max(at-maxBeforeFilter, 0); start < at; start++ {
			if isBlockHeader(g.seen[start:], at-start) {
				return 0, fmt.Errorf("it needs a window of more than %d MiB: pipe it through xz -dc", maxWindow>>20)
			}
		}
	}
}

func isBlockHeader(data []byte, filter int) bool {
	size := int(data[0]) * 4
	return size > filter && len(data) >= size+crc32.Size &&
		crc32.ChecksumIEEE(data[:size]) == binary.LittleEndian.Uint32(data[size:])
}
