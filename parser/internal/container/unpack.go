package container

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// maxWindow is the most history that a decompressor may keep: enough for "xz -9" and "zstd --long".
const maxWindow = 128 << 20

// packing is a format that holds a stream of bytes.
type packing struct {
	name string
	open func(io.Reader) (io.Reader, error)
}

// sniffPacking knows a compression or a wide encoding by the first bytes of a file.
func sniffPacking(head []byte) (packing, bool) {
	switch {
	case isTarHeader(head): // its first member may have any name
		return packing{}, false
	case ascii.Has(head, 0, "\x1f\x8b\x08"):
		return packing{"gzip", openGzip}, true
	case ascii.Has(head, 0, "\xfd7zXZ\x00"):
		return packing{"xz", openXZ}, true
	case ascii.Has(head, 0, "\x28\xb5\x2f\xfd"), ascii.Has(head, 0, "\x50\x2a\x4d\x18"): // the second is pzstd's
		return packing{"zstd", openZstd}, true
	case ascii.Has(head, 0, "BZh") && ascii.Has(head, 4, "1AY&SY"):
		return packing{"bzip2", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }}, true
	case ascii.Has(head, 0, "\x04\x22\x4d\x18"), ascii.Has(head, 0, "\x02\x21\x4c\x18"):
		return packing{"lz4", func(r io.Reader) (io.Reader, error) { return lz4.NewReader(r), nil }}, true
	case isWide(head, "\xff\xfe\x00\x00", 0):
		return decoding("UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)), true
	case isWide(head, "\x00\x00\xfe\xff", 3):
		return decoding("UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)), true
	case isWide(head, "\xff\xfe", 0):
		return decoding("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), true
	case isWide(head, "\xfe\xff", 1):
		return decoding("UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)), true
	}
	for _, format := range unsupportedFormats {
		if ascii.Has(head, 0, format.magic) {
			return unsupported(format.name, format.command), true
		}
	}
	if ascii.Has(head, 0, "\x5d\x00\x00") && ascii.Has(head, 9, "\xff\xff\xff\xff") {
		return unsupported("lzma", "xz -dc"), true
	}
	if _, isCPIO := ascii.HasAny(head, 0, "070701", "070702", "070707"); isCPIO && bytes.IndexByte(head, 0) >= 0 {
		return unsupported("cpio", "cpio -i --to-stdout <"), true
	}
	return packing{}, false
}

// unsupportedFormats may hold a log, which the command gets out of them.
var unsupportedFormats = [...]struct{ magic, name, command string }{
	{"7z\xbc\xaf\x27\x1c", "7z", "7z x -so"},
	{"Rar!\x1a\x07", "rar", "unrar p"},
	{"\x89LZO\x00", "lzop", "lzop -dc"},
	{"LZIP\x01", "lzip", "lzip -dc"},
	{"\x1f\x9d\x90", "compress", "gzip -dc"},
	{"LPKSHHRH", "journal", "journalctl -k --file"},
	{"\xd4\xc3\xb2\xa1", "pcap", "tcpdump -A -r"},
}

// isWide reports whether head is text in units as wide as bom, with their low
// byte at index low. The mark alone is no proof: a serial line makes such noise.
func isWide(head []byte, bom string, low int) bool {
	head, marked := bytes.CutPrefix(head, []byte(bom))
	if !marked && bytes.IndexByte(head, 0) < 0 {
		return false
	}
	units, plain := len(head)/len(bom), 0
	for i := range units {
		unit := head[i*len(bom):][:len(bom)]
		if c := unit[low]; '\t' <= c && c < 0x7f && bytes.Count(unit, []byte{0}) == len(unit)-1 {
			plain++
		}
	}
	if marked {
		return plain*8 >= units
	}
	return units >= 4 && plain*4 >= units*3
}

// unsupported is a format that is known only to say so. Read as text, it would seem to hold no report.
func unsupported(name, command string) packing {
	return packing{name, func(io.Reader) (io.Reader, error) {
		return nil, fmt.Errorf("the format is not supported: pipe in the output of \"%s FILE\"", command)
	}}
}

func decoding(name string, from encoding.Encoding) packing {
	return packing{name, func(r io.Reader) (io.Reader, error) { return from.NewDecoder().Reader(r), nil }}
}

func openZstd(r io.Reader) (io.Reader, error) {
	// Without concurrency the decoder starts no goroutine, and needs no Close.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(maxWindow))
}

func openGzip(r io.Reader) (io.Reader, error) {
	return gzip.NewReader(bufio.NewReaderSize(r, chunkSize))
}

// unpacker opens its format on the first read, and names it in errors.
type unpacker struct {
	packing
	outer *source
	inner io.Reader
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.inner == nil {
		u.inner, err = u.open(u.outer)
	}
	if err == nil {
		n, err = u.inner.Read(p)
	}
	switch {
	case err == nil, errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return n, err
	case u.outer.err != nil && !u.outer.atEOF():
		return n, u.outer.err // the layer around this one has failed, and has said why
	case errors.Is(err, io.ErrUnexpectedEOF) && u.name == "xz":
		// The library withholds the whole of the last chunk, up to 2 MiB.
		return n, fmt.Errorf("the xz data is cut short (pipe in the output of \"xz -dc FILE\" to read more of it): %w", err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return n, fmt.Errorf("the %s data is cut short: %w", u.name, err)
	}
	return n, fmt.Errorf("cannot unpack the %s data: %w", u.name, err)
}
