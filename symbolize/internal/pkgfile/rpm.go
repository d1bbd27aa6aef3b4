package pkgfile

import (
	"bytes"
	"encoding/binary"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const rpmMagic = "\xed\xab\xee\xdb"

// The tags of the lists that describe an RPM's files.
const (
	tagSizes, tagLongSizes = 1028, 5008
	tagModes, tagInodes    = 1030, 1096
	tagBaseNames           = 1117
)

// rpmHeader is an index of tags, and the store that their values are in.
type rpmHeader struct{ index, store []byte }

const indexEntrySize = 16

// parseRPM reads a lead, a header of signatures and the main header. The payload follows.
func (p *Package) parseRPM() error {
	const leadSize, signatureAlignment = 96, 8
	_, end, err := readRPMHeader(p.data, leadSize)
	if err != nil {
		return err
	}
	header, end, err := readRPMHeader(p.data, (end+signatureAlignment-1)&^(signatureAlignment-1))
	if err != nil {
		return err
	}
	files := header.files()
	p.payload = p.data[end:]
	p.openArchive = func(stream *unpack.Reader) archive { return &cpioArchive{stream: stream, files: files} }
	p.names = sync.OnceValue(func() (names []string) {
		for _, file := range files {
			names = append(names, file.name)
		}
		return names
	})
	return nil
}

func readRPMHeader(data []byte, start uint64) (h rpmHeader, end uint64, err error) {
	const magic, introSize = "\x8e\xad\xe8\x01", 16
	if start+introSize > uint64(len(data)) {
		return h, 0, errCut
	}
	intro := data[start:]
	if !bytes.HasPrefix(intro, []byte(magic)) {
		return h, 0, errCorrupt
	}
	store := start + introSize + indexEntrySize*uint64(binary.BigEndian.Uint32(intro[8:]))
	if end = store + uint64(binary.BigEndian.Uint32(intro[12:])); end > uint64(len(data)) {
		return h, 0, errCut
	}
	return rpmHeader{data[start+introSize : store], data[store:end]}, end, nil
}

// list returns the store from a tag's first value on, and the number of its values.
func (h rpmHeader) list(tag uint32) (values []byte, count int) {
	be := binary.BigEndian
	for index := h.index; len(index) > 0; index = index[indexEntrySize:] {
		if offset := be.Uint32(index[8:]); be.Uint32(index) == tag && uint64(offset) <= uint64(len(h.store)) {
			return h.store[offset:], int(min(be.Uint32(index[12:]), maxFiles))
		}
	}
	return nil, 0
}

func (h rpmHeader) strings(tag uint32) []string {
	values, count := h.list(tag)
	all := strings.SplitN(string(values), "\x00", count+1)
	return all[:min(count, len(all))]
}

// numbers returns a function that gives the values of a tag, and 0 beyond them.
func (h rpmHeader) numbers(tag uint32, width int) func(i int) uint64 {
	values, count := h.list(tag)
	return func(i int) (value uint64) {
		if i < count && (i+1)*width <= len(values) {
			for _, b := range values[i*width:][:width] {
				value = value<<8 | uint64(b)
			}
		}
		return value
	}
}

// files returns the package's files by their base names, with the sizes that they have in the payload.
func (h rpmHeader) files() []rpmFile {
	sizes, longSizes := h.numbers(tagSizes, 4), h.numbers(tagLongSizes, 8)
	modes, inodes := h.numbers(tagModes, 2), h.numbers(tagInodes, 4)
	var files []rpmFile
	lastLink := make(map[uint64]int)
	for i, name := range h.strings(tagBaseNames) {
		file := rpmFile{name: name, mode: modes(i)}
		if kind := file.mode & modeKind; kind == modeRegular || kind == modeSymlink {
			file.size = int64(max(sizes(i), longSizes(i)) & (1<<62 - 1))
		}
		// Of several hard links, the last has the contents.
		if earlier, ok := lastLink[inodes(i)]; ok && inodes(i) != 0 {
			files[earlier].size = 0
		}
		lastLink[inodes(i)] = i
		files = append(files, file)
	}
	return files
}
