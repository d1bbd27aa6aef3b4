package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

const (
	// maxSectionSize is what 32-bit DWARF can address. Debian's .debug_info has 160 MB.
	maxSectionSize = 4 << 30
	// maxRatio refuses a header that promises far more than its data can hold. DWARF packs about 3 to 1.
	maxRatio = 1000
)

// Contents returns a section's bytes, unpacked and, in a module, relocated.
// A missing section is empty. The caller must not change the result.
func (f *File) Contents(name string) ([]byte, error) {
	s := f.Section(name)
	if s == nil || len(s.raw) == 0 {
		return nil, nil
	}
	data, owned, err := f.unpack(s)
	if err != nil {
		return nil, fmt.Errorf("cannot unpack section %s: %w", s.Name, err)
	}
	if !f.IsModule() {
		return data, nil
	}
	for i := range f.Sections {
		table := &f.Sections[i]
		if !f.relocates(table, s) {
			continue
		}
		if !owned {
			data, owned = bytes.Clone(data), true
		}
		if err := f.relocate(data, table); err != nil {
			return nil, fmt.Errorf("section %s: %w", table.Name, err)
		}
	}
	return data, nil
}

// IsPacked reports whether the section is compressed.
func (s *Section) IsPacked() bool {
	return s.Flags&elf.SHF_COMPRESSED != 0 || strings.HasPrefix(s.Name, ".zdebug_")
}

// unpack returns the section's plain bytes, and whether they are a copy.
func (f *File) unpack(s *Section) (data []byte, owned bool, err error) {
	const legacyHeader, narrowHeader, wideHeader = 12, 12, 24
	switch {
	case s.Flags&elf.SHF_COMPRESSED != 0:
		header := narrowHeader
		if f.Wide {
			header = wideHeader
		}
		if len(s.raw) < header {
			return nil, false, io.ErrUnexpectedEOF
		}
		data, err = inflate(elf.CompressionType(f.Order.Uint32(s.raw)), s.raw[header:], s.Size)
	case strings.HasPrefix(s.Name, ".zdebug_") && len(s.raw) >= legacyHeader && bytes.HasPrefix(s.raw, []byte("ZLIB")):
		data, err = inflate(elf.COMPRESS_ZLIB, s.raw[legacyHeader:], binary.BigEndian.Uint64(s.raw[4:]))
	default:
		return s.raw, false, nil
	}
	return data, true, err
}

func inflate(method elf.CompressionType, packed []byte, size uint64) ([]byte, error) {
	if size > maxSectionSize || size > maxRatio*uint64(len(packed))+1<<20 {
		return nil, fmt.Errorf("it claims to hold %d bytes in %d", size, len(packed))
	}
	var plain io.Reader
	switch method {
	case elf.COMPRESS_ZLIB:
		reader, err := zlib.NewReader(bytes.NewReader(packed))
		if err != nil {
			return nil, err
		}
		plain = reader
	case elf.COMPRESS_ZSTD:
		reader, err := zstd.NewReader(bytes.NewReader(packed), zstd.WithDecoderConcurrency(1))
		if err != nil {
			return nil, err
		}
		defer reader.Close()
		plain = reader
	default:
		return nil, fmt.Errorf("unknown compression method %d", method)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(plain, data); err != nil {
		return nil, err
	}
	// The checksum is only verified on reading the end.
	if _, err := plain.Read(make([]byte, 1)); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return data, nil
}
