// Package image is one opened debug file: a kernel, a boot image, a module or a System.map.
// It checks printed frames against the file, and gives their source places and types.
package image

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/btf"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/mapped"
	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

// maxRemembered bounds each of an image's caches, so that memory does not grow with a log.
const maxRemembered = 1 << 16

// Image is safe for concurrent use, until it is closed.
type Image struct {
	// Path is the name that the file was opened by.
	Path string
	// BuildID is in hex, and empty if the file has none.
	BuildID string
	// ELF is nil for a System.map. An arm64 Image has no such headers, and is given some.
	ELF *elffile.File
	// Release returns what [elffile.File.Release] does. It reads the file on first use.
	Release func() (release, build string)

	file      mapped.File
	backend   backend
	kernelBTF func() (*btf.Program, error)

	matchMu sync.Mutex
	matches map[Query]*Match
	// functions holds the answers of [Image.FunctionAt].
	functions map[codeAddress]*Function
	// unprepared holds the functions that lookups are about to be made in.
	unprepared []uint64
	// withCode is what [Image.WithCodeOf] returns.
	withCode *Image
}

// Open opens a debug file, which may be compressed. Errors do not name the file.
func Open(ctx context.Context, path string, unpacked cache.Cache) (*Image, error) {
	file, err := mapped.Open(path)
	if err != nil {
		return nil, err
	}
	return New(ctx, path, file, unpacked)
}

// New is [Open] for a file that is in memory. The image takes it over, and closes it on an error too.
func New(ctx context.Context, name string, file mapped.File, unpacked cache.Cache) (*Image, error) {
	im := &Image{Path: name, matches: make(map[Query]*Match)}
	return im.loadedBy(func() (mapped.File, error) { return loader{ctx, unpacked, im.parse}.load(file, 0) })
}

// ErrAbsent is what [Extract] returns for a file that is not there.
var ErrAbsent = errors.New("the package does not have it")

// Extract is [Open] for a file inside a package. The cache keeps it under key, which must stand
// for its contents. extract writes it, or nothing if the package lacks it, which is kept too.
func Extract(ctx context.Context, name, key string, extract func(io.Writer) error, c cache.Cache) (*Image, error) {
	im := &Image{Path: name, matches: make(map[Query]*Match)}
	parse := func(data []byte) error {
		if len(data) == 0 {
			return ErrAbsent
		}
		return im.parse(data)
	}
	check := func(start []byte) error {
		if len(start) == 0 || unpack.IsPacked(start) {
			return nil
		}
		return checkStart(start)
	}
	write := func(w io.Writer) error { return writeChecked(w, check, extract) }
	return im.loadedBy(func() (mapped.File, error) { return loader{ctx, c, parse}.loadCopy(key, write, 0) })
}

func (im *Image) loadedBy(load func() (mapped.File, error)) (*Image, error) {
	var err error
	fault := Guard(func() { im.file, err = load() })
	if err := errors.Join(err, fault); err != nil {
		return nil, err
	}
	return im, nil
}

// Close releases the file. Nothing of the image may be used afterwards.
func (im *Image) Close() error { return im.file.Close() }

// IsModule reports whether the file is a module.
func (im *Image) IsModule() bool { return im.ELF != nil && im.ELF.IsModule() }
