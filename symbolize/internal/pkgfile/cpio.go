package pkgfile

import (
	"io"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const modeKind, modeRegular, modeSymlink = 0o170000, 0o100000, 0o120000

// rpmFile is what an RPM's header or its payload says of a file.
type rpmFile struct {
	name string
	mode uint64
	size int64
}

// cpioArchive reads an RPM's payload.
type cpioArchive struct {
	stream *unpack.Reader
	// files is for the form of entry that has only an index. Version 6, and a package with a file of 4 GiB, use it.
	files []rpmFile
	// end is where the current file's contents end.
	end int64
}

func (a *cpioArchive) Read(p []byte) (int, error) { return a.stream.Read(p) }

func (a *cpioArchive) next() (entry, error) {
	if err := a.skipTo(a.end); err != nil {
		return entry{}, err
	}
	file, err := a.readHeader()
	if err == nil {
		err = a.skipTo(a.stream.Offset())
	}
	switch {
	case err != nil:
		return entry{}, describe(err)
	case file.name == "TRAILER!!!":
		return entry{}, io.EOF
	case file.mode&modeKind != modeRegular:
		file.name = ""
	}
	a.end = a.stream.Offset() + file.size
	return entry{name: file.name, size: file.size}, nil
}

// skipTo moves to the first multiple of 4 from an offset on.
func (a *cpioArchive) skipTo(offset int64) error {
	_, err := a.stream.Seek((offset+3)&^3-a.stream.Offset(), io.SeekCurrent)
	return err
}

func (a *cpioArchive) readHeader() (rpmFile, error) {
	const fieldCount, modeField, sizeField, nameSizeField = 13, 1, 6, 11
	magic, err := a.text(6)
	switch {
	case err != nil:
		return rpmFile{}, err
	case magic == "07070X":
		index, err := a.fields(1)
		if err != nil {
			return rpmFile{}, err
		} else if index[0] >= uint64(len(a.files)) {
			return rpmFile{}, errCorrupt
		}
		return a.files[index[0]], nil
	case magic != "070701" && magic != "070702":
		return rpmFile{}, errCorrupt
	}
	fields, err := a.fields(fieldCount)
	if err != nil {
		return rpmFile{}, err
	} else if fields[nameSizeField] > maxName {
		return rpmFile{}, errCorrupt
	}
	name, err := a.text(fields[nameSizeField])
	return rpmFile{strings.TrimRight(name, "\x00"), fields[modeField], int64(fields[sizeField])}, err
}

func (a *cpioArchive) text(size uint64) (string, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(a.stream, data)
	return string(data), err
}

// fields reads numbers of eight hex digits.
func (a *cpioArchive) fields(count int) ([]uint64, error) {
	values := make([]uint64, count)
	for i := range values {
		digits, err := a.text(8)
		if err != nil {
			return nil, err
		}
		if values[i], err = strconv.ParseUint(digits, 16, 32); err != nil {
			return nil, errCorrupt
		}
	}
	return values, nil
}
