// Package pkgfile takes single files out of a .deb, .ddeb or .rpm.
//
// The libraries for these formats would link OpenPGP into every command, and cannot skip a file without unpacking it.
package pkgfile

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

const (
	// maxFiles is ten times the number in the largest package of a kernel, that of its source.
	maxFiles = 1 << 20
	// maxName is PATH_MAX.
	maxName = 4096
)

var (
	errCut     = errors.New("the package is cut short; download it again")
	errCorrupt = errors.New("the package is corrupt; download it again")
)

// entry is a regular file of a package.
type entry struct {
	name string
	// offset is that of its contents in the unpacked payload.
	offset, size int64
}

// archive is a tar or cpio stream. next moves to a file, whose contents Read then gives.
type archive interface {
	io.Reader
	next() (entry, error)
}

// Package is safe for concurrent use.
type Package struct {
	data, payload []byte
	openArchive   func(*unpack.Reader) archive
	// names returns what the package says that it has, or nil if it does not say.
	names func() []string

	mu sync.Mutex
	// stream and archive go through the payload once, as far as they have to. passed holds the files so far.
	stream  *unpack.Reader
	archive archive
	passed  []entry
	// end is io.EOF or the damage that stopped the archive.
	end error
}

// Is reports whether data starts like a package.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte(arMagic+"debian-binary")) || bytes.HasPrefix(data, []byte(rpmMagic))
}

// Parse reads the headers of the package in data, which it keeps using.
func Parse(data []byte) (*Package, error) {
	p := &Package{data: data}
	if bytes.HasPrefix(data, []byte(rpmMagic)) {
		return p, p.parseRPM()
	}
	return p, p.parseDeb()
}

// Key stands for the package's contents. Both formats have digests of all their
// files at the start, and a checksum at the end, so a large one is not read whole.
func (p *Package) Key() string {
	const endSize = 4 << 20
	size := len(p.data)
	digest := sha256.New()
	digest.Write(p.data[:min(size, endSize)])
	digest.Write(p.data[max(size-endSize, 0):])
	return fmt.Sprintf("%x-%d", digest.Sum(nil), size)
}

// MayHave is false if the package's list of its files has no wanted base name. It is quick.
func (p *Package) MayHave(wanted func(name string) bool) bool {
	names := p.names()
	return names == nil || slices.ContainsFunc(names, wanted)
}

// Extract writes the first file whose base name is wanted, or nothing if there is none.
func (p *Package) Extract(ctx context.Context, w io.Writer, wanted func(name string) bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.IndexFunc(p.passed, func(e entry) bool { return wanted(e.name) }); i >= 0 {
		return p.extractPassed(w, p.passed[i])
	}
	for p.advance(ctx) {
		e := p.passed[len(p.passed)-1]
		if !wanted(e.name) {
			continue
		}
		if _, err := io.CopyN(w, p.archive, e.size); err != nil {
			return describe(err)
		}
		// The file is only known to be whole once the checksum after it has been read.
		for !p.stream.HasChecked(e.offset+e.size) && p.advance(ctx) {
		}
		break
	}
	if errors.Is(p.end, io.EOF) {
		return nil
	}
	return p.end
}

// advance moves to the next file, and reports whether there is one.
func (p *Package) advance(ctx context.Context) bool {
	if p.stream == nil && p.end == nil {
		if p.stream, p.end = unpack.NewReader(p.payload); p.end == nil {
			p.archive = p.openArchive(p.stream)
		}
	}
	for p.end == nil {
		e, err := p.archive.next()
		switch {
		case errors.Is(err, io.EOF):
			_, err = io.CopyN(io.Discard, p.stream, unpack.Limit(len(p.data))) // padding, and then the checksum
			p.end = err
			if err == nil {
				p.end = unpack.ErrBomb
			}
		case err != nil:
			p.end = describe(err)
		case len(p.passed) == maxFiles || len(e.name) > maxName:
			p.end = fmt.Errorf("the package has more than %d files, or a name of more than %d bytes", maxFiles, maxName)
		case e.size > unpack.Limit(len(p.data))-p.stream.Offset():
			p.end = unpack.ErrBomb
		case ctx.Err() != nil:
			p.end = ctx.Err()
		case e.name != "" && e.size > 0:
			e.name, e.offset = path.Base(e.name), p.stream.Offset()
			p.passed = append(p.passed, e)
			return true
		}
	}
	return false
}

func (p *Package) extractPassed(w io.Writer, e entry) error {
	stream, err := unpack.NewReader(p.payload)
	if err == nil {
		_, err = stream.Seek(e.offset, io.SeekCurrent)
	}
	if err == nil {
		_, err = io.CopyN(w, stream, e.size)
	}
	for err == nil && !p.stream.HasCheckedAll() && !stream.HasChecked(e.offset+e.size) {
		if _, err = io.CopyN(io.Discard, stream, 1<<20); errors.Is(err, io.EOF) {
			return nil
		} else if stream.Offset() > unpack.Limit(len(p.data)) {
			return unpack.ErrBomb
		}
	}
	return describe(err)
}

func describe(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}
