package input

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
)

var errEmptyArchive = errors.New("the archive holds no logs")

// archive yields the logs in the members that list visits. list stops early if visit returns an error.
func (w *walker) archive(archive entry, list func(archive entry, visit func(entry) error) error) {
	if archive.depth == maxDepth {
		w.fail(archive.name, errTooDeep)
		return
	}
	before := w.results
	var records pstoreFiles
	err := list(archive, func(member entry) error {
		w.budget.members++
		if err := w.budget.check(); err != nil {
			return err
		}
		member.name = archive.name + path.Clean("/"+member.name)
		member.listed, member.depth = true, archive.depth+1
		if w.collect(&records, member); w.stopped {
			return errStopped
		}
		return nil
	})
	w.joinRecords(&records)
	switch {
	case err != nil:
		w.fail(archive.name, err)
	case w.results == before:
		w.fail(archive.name, &Error{Name: archive.name, Err: errEmptyArchive, Harmless: archive.listed})
	}
}

var errStopped = errors.New("the caller wants no more logs")

// tarBlock is the unit of a tar archive. Blocks of zeros mark its end.
const tarBlock = 512

// tarMembers also reads on after the end mark, since "cat a.tar b.tar" is an archive too.
func (w *walker) tarMembers(archive entry, visit func(entry) error) error {
	in := &tarStream{whole: archive.whole, in: bufio.NewReaderSize(archive.stream, tarBlock)}
	if archive.whole != nil {
		in.in.Reset(archive.whole)
	}
	for {
		if err := in.members(visit); err != nil {
			return archiveError("tar", err)
		}
		if more, err := in.skipZeros(); !more {
			return archiveError("tar", err)
		}
	}
}

// tarStream knows its position in an archive. In a plain file it seeks past what is not read.
type tarStream struct {
	in       *bufio.Reader
	whole    *io.SectionReader
	position int64
	// exhausted is set once a read has met the end of the input.
	exhausted bool
}

func (t *tarStream) Read(p []byte) (int, error) {
	n, err := t.in.Read(p)
	t.position += int64(n)
	t.exhausted = n == 0 && errors.Is(err, io.EOF)
	return n, err
}

// Seek only moves on from the current position, which is all that archive/tar asks for.
func (t *tarStream) Seek(offset int64, _ int) (int64, error) {
	if t.whole == nil {
		return 0, errors.ErrUnsupported
	}
	t.position += offset
	t.in.Reset(t.whole)
	return t.whole.Seek(t.position, io.SeekStart)
}

func (t *tarStream) members(visit func(entry) error) error {
	archive := tar.NewReader(t)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) && t.exhausted {
			return io.ErrUnexpectedEOF // the end mark is missing, and so may be any number of members
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) { // nothing is written under a member's name
			return err
		}
		if !isTarFile(header) {
			continue
		}
		member := entry{name: header.Name, modTime: header.ModTime, stream: namingFormat("tar", archive)}
		if t.whole != nil && !isSparse(header) {
			member.whole = io.NewSectionReader(t.whole, t.position, header.Size)
		}
		if err := visit(member); err != nil {
			return err
		}
	}
}

// isTarFile leaves out folders and links. The file that a link leads to is read under its own name.
func isTarFile(header *tar.Header) bool {
	return header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse || header.Typeflag == tar.TypeCont
}

func isSparse(header *tar.Header) bool {
	return header.Typeflag == tar.TypeGNUSparse ||
		header.PAXRecords["GNU.sparse.major"] != "" || header.PAXRecords["GNU.sparse.numblocks"] != ""
}

// skipZeros passes over the padding after the end mark, and reports whether anything follows.
func (t *tarStream) skipZeros() (more bool, err error) {
	for {
		c, err := t.in.ReadByte()
		if errors.Is(err, io.EOF) {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		if c != 0 {
			return true, t.in.UnreadByte()
		}
		t.position++
	}
}

func (w *walker) zipMembers(archive entry, visit func(entry) error) error {
	// The list of members stands at the end.
	if archive.whole == nil {
		temp, err := newTempCopy(archive.stream)
		if err != nil {
			return err
		}
		defer temp.close()
		size, err := temp.copyAll()
		if err != nil {
			return err
		}
		archive.whole = io.NewSectionReader(temp, 0, size)
	}
	list, err := openZip(archive.whole)
	if err != nil {
		return err
	}
	if w.budget.overspent(statedSize(list)) {
		return w.budget.tooBig()
	}
	for _, file := range list.File {
		if !file.Mode().IsRegular() {
			continue
		}
		if err := visitZipMember(file, visit); err != nil {
			return err
		}
	}
	return nil
}

func openZip(whole *io.SectionReader) (*zip.Reader, error) {
	list, err := zip.NewReader(whole, whole.Size())
	readable := err == nil || errors.Is(err, zip.ErrInsecurePath) // nothing is written under a member's name
	if !readable || !listsFirstMember(list, whole) {
		return nil, errors.New(`the zip archive is cut short or damaged: try "zip -FF"`)
	}
	const methodBzip2 = 12
	list.RegisterDecompressor(zip.Deflate, flate.NewReader)
	list.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	list.RegisterDecompressor(methodBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	return list, nil
}

// listsFirstMember reports whether a list is the archive's own. One that was cut short has lost that, and
// archive/zip then finds the list of any zip archive inside it.
func listsFirstMember(list *zip.Reader, whole io.ReaderAt) bool {
	var header [30]byte
	if _, err := whole.ReadAt(header[:], 0); err != nil || string(header[:4]) != "PK\x03\x04" {
		return true // it is empty, or the first of several volumes
	}
	nameLen, extraLen := binary.LittleEndian.Uint16(header[26:]), binary.LittleEndian.Uint16(header[28:])
	return slices.ContainsFunc(list.File, func(file *zip.File) bool {
		offset, err := file.DataOffset()
		return err == nil && offset == int64(len(header))+int64(nameLen)+int64(extraLen)
	})
}

// statedSize adds up the sizes that the members claim, which archive/zip holds them to.
func statedSize(list *zip.Reader) uint64 {
	const ceiling = 1 << 62 // so that no sum overflows
	var sum uint64
	for _, file := range list.File {
		sum = min(sum+min(file.UncompressedSize64, ceiling), ceiling)
	}
	return sum
}

func visitZipMember(file *zip.File, visit func(entry) error) error {
	member := entry{name: file.Name, modTime: file.Modified}
	const encrypted = 1
	stream, err := file.Open()
	switch {
	case file.Flags&encrypted != 0:
		member.stream = failing(errors.New("it is encrypted: unpack the archive with its password"))
	case err != nil:
		member.stream = failing(fmt.Errorf("%w: unpack the archive first", err))
	default:
		defer stream.Close()
		member.stream = namingFormat("zip", stream)
	}
	return visit(member)
}

func failing(err error) io.Reader { return readerFunc(func([]byte) (int, error) { return 0, err }) }

// namingFormat returns a reader of a member whose errors say what is wrong with the archive.
func namingFormat(format string, member io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := member.Read(p)
		return n, archiveError(format, err)
	})
}

func archiveError(format string, err error) error {
	_, isCorrupt := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) && errors.Unwrap(err) == nil: // else a decompressor has said so
		return fmt.Errorf("the %s archive is cut short: %w", format, err)
	case errors.Is(err, tar.ErrHeader), errors.Is(err, zip.ErrChecksum), errors.Is(err, zip.ErrFormat), isCorrupt:
		return fmt.Errorf("the %s archive is damaged: %w", format, err)
	}
	return err
}
