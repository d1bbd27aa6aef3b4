package container

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// ErrNotLog says that the input is a binary file that holds no log.
var ErrNotLog = errors.New("not a log")

// headSize is how many of a file's first bytes tell its kind. It is the size of a tar header.
const headSize = 512

// needsMoreHead reports whether more bytes could change what the first ones say about a file.
func needsMoreHead(head []byte) bool {
	const longestMagic = 13
	hasWholeLine := bytes.IndexByte(head, '\n') >= 2
	return (len(head) < longestMagic && !hasWholeLine) || bytes.IndexByte(head, 0) >= 0
}

// sniffKind tells the kind of a file that is not compressed. It refuses the files that lie beside logs.
// Those cannot be read as text, because a kernel's own format strings would pass for reports.
func sniffKind(head []byte) (Kind, error) {
	isELF := ascii.Has(head, 0, "\x7fELF\x01") || ascii.Has(head, 0, "\x7fELF\x02")
	isCore := isELF && (ascii.Has(head, 16, "\x04\x00") || ascii.Has(head, 16, "\x00\x04"))
	var what string
	switch {
	case isTarHeader(head):
		return Tar, nil
	case ascii.Has(head, 0, "PK\x03\x04"), ascii.Has(head, 0, "PK\x05\x06"), ascii.Has(head, 0, "PK\x07\x08"):
		return Zip, nil
	case isCore, ascii.Has(head, 0, "KDUMP   "), ascii.Has(head, 0, "makedumpfile\x00"):
		return Dump, nil
	case isELF:
		what = "an ELF file: a vmlinux or a module goes after -k"
	case isImage(head):
		what = "a boot or disk image: name the console output of its run"
	case ascii.Has(head, 0, "SQLite format 3\x00"):
		what = "a database: a store goes after --db"
	case isPicture(head):
		what = "a picture: type out its text, or scan its QR code and save the URL"
	default:
		return Text, nil
	}
	return Text, fmt.Errorf("%w, but %s", ErrNotLog, what)
}

// isTarHeader goes by the checksum, since the oldest form of tar has no magic number.
func isTarHeader(head []byte) bool {
	const sumStart, sumEnd = 148, 156
	if len(head) < headSize {
		return ascii.Has(head, 257, "ustar\x00") || ascii.Has(head, 257, "ustar  \x00")
	}
	stated, err := strconv.ParseUint(string(bytes.Trim(head[sumStart:sumEnd], " \x00")), 8, 32)
	if err != nil || bytes.IndexByte(head, 0) < 0 {
		return false
	}
	var sum uint64
	for i, c := range head[:headSize] {
		if sumStart <= i && i < sumEnd {
			c = ' '
		}
		sum += uint64(c)
	}
	return sum == stated
}

// isImage knows a boot sector, which a bzImage has too, an arm64 Image and a qcow disk.
func isImage(head []byte) bool {
	hasBootSector := ascii.Has(head, 0x1fe, "\x55\xaa") && bytes.IndexByte(head, 0) >= 0
	isARM64 := ascii.Has(head, 0x38, "ARM\x64") && bytes.IndexByte(head[:0x38], 0) >= 0
	return hasBootSector || isARM64 || ascii.Has(head, 0, "QFI\xfb\x00")
}

func isPicture(head []byte) bool {
	_, ok := ascii.HasAny(head, 0, "\x89PNG\r\n", "\xff\xd8\xff\xe0", "\xff\xd8\xff\xe1", "GIF87a", "GIF89a")
	return ok
}

// isBinary reports whether more than one byte in sixteen is a control character that no text has.
func isBinary(head []byte) bool {
	const escape = 0x1b
	controls := 0
	for _, c := range head {
		isSpacing := '\a' <= c && c <= '\r'
		if c < ' ' && !isSpacing && c != escape {
			controls++
		}
	}
	return controls*16 > len(head)
}
