// Package image is one opened debug file: a kernel, a module or a System.map.
// It checks printed frames against the file, and gives their source places.
package image

import (
	"bytes"
	"context"
	"errors"
	"sync"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/elffile"
	"github.com/ksplat/ksplat/symbolize/internal/srcmap"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// maxRemembered bounds each of an image's caches, so that memory does not grow with a log.
const maxRemembered = 1 << 16

// Image is safe for concurrent use, until it is closed.
type Image struct {
	// Path is the name that the file was opened by.
	Path string
	// BuildID is in hex, and empty if the file has none.
	BuildID string
	// ELF is nil for a System.map.
	ELF *elffile.File

	// Code and Data return the symbols, and Release what [elffile.File.Release] does.
	// Each reads the file on first use.
	Code, Data func() *symtab.Table
	Release    func() (release, build string)

	contents contents
	hasLines bool

	matchMu sync.Mutex
	matches map[Query]*Match
	// unprepared holds the functions that lookups are about to be made in.
	unprepared []uint64

	// sourceMu also guards the srcmap.Map.
	sourceMu sync.Mutex
	source   func() (*srcmap.Map, error)
	chains   map[uint64]*Chain
	roots    map[*srcmap.Unit]*roots
	root     func() string
}

// Open opens a debug file, which may be compressed. Errors do not name the file.
func Open(ctx context.Context, path string, unpacked cache.Cache) (*Image, error) {
	file, err := read(path)
	if err != nil {
		return nil, err
	}
	return open(ctx, path, file, unpacked)
}

// New is [Open] for a file that is in memory.
func New(ctx context.Context, name string, data []byte, unpacked cache.Cache) (*Image, error) {
	return open(ctx, name, contents{data: data}, unpacked)
}

func open(ctx context.Context, path string, file contents, unpacked cache.Cache) (*Image, error) {
	im := &Image{
		Path:    path,
		matches: make(map[Query]*Match),
		chains:  make(map[uint64]*Chain),
		roots:   make(map[*srcmap.Unit]*roots),
	}
	var err error
	if im.contents, err = load(ctx, file, unpacked, im.parse); err != nil {
		return nil, err
	}
	return im, nil
}

func (im *Image) parse(data []byte) error {
	file, err := elffile.Parse(data)
	if errors.Is(err, elffile.ErrNotELF) {
		return im.parseSystemMap(data)
	} else if err != nil {
		return err
	}
	im.ELF, im.BuildID = file, file.BuildID()
	im.hasLines = file.Has(".debug_line") && file.Has(".debug_info") && im.HasSymbols()
	im.Code = sync.OnceValue(im.readCode)
	im.Data = sync.OnceValue(func() *symtab.Table { return symtab.Data(file) })
	im.Release = sync.OnceValues(file.Release)
	im.source = sync.OnceValues(im.readSource)
	im.root = sync.OnceValue(im.findRoot)
	return nil
}

// readCode indexes the DWARF on another core meanwhile, since lookups nearly always
// follow. Unpacking or relocating it is too much to spend on a file that may not fit.
func (im *Image) readCode() *symtab.Table {
	var indexing sync.WaitGroup
	defer indexing.Wait()
	if im.hasLines && !im.IsModule() && !im.ELF.Section(".debug_info").IsPacked() {
		indexing.Go(func() { _, _ = im.source() })
	}
	return symtab.Code(im.ELF)
}

func (im *Image) parseSystemMap(text []byte) error {
	code, data, err := symtab.ParseSystemMap(text)
	if errors.Is(err, symtab.ErrNotMap) {
		return whatElse(text)
	} else if err != nil {
		return err
	}
	im.Code = func() *symtab.Table { return code }
	im.Data = func() *symtab.Table { return data }
	im.Release = func() (string, string) { return "", "" }
	return nil
}

// whatElse explains the files that people pass by mistake.
func whatElse(data []byte) error {
	at := func(offset int, magic string) bool {
		return len(data) > offset && bytes.HasPrefix(data[offset:], []byte(magic))
	}
	switch {
	case len(data) == 0:
		return errors.New("the file is empty")
	case at(0x202, "HdrS"), at(0x38, "ARM\x64"), at(0, "MZ"):
		return errors.New("it is a boot image, which has no symbols; use the vmlinux that it was made from")
	case at(0, "!<arch>\ndebian"), at(0, "\xed\xab\xee\xdb"):
		return errors.New("it is a package; unpack it and use the folder")
	case bytes.Contains(data[:min(len(data), 256)], []byte("The real System.map is in")):
		return errors.New("it is a placeholder; install the kernel's debug package")
	}
	return errors.New("it is neither an ELF file nor a System.map")
}

// Close releases the file. Nothing of the image may be used afterwards.
func (im *Image) Close() error { return im.contents.close() }

// IsModule reports whether the file is a module.
func (im *Image) IsModule() bool { return im.ELF != nil && im.ELF.IsModule() }

// HasSymbols is false for a fully stripped file.
func (im *Image) HasSymbols() bool {
	if im.ELF == nil {
		return true
	}
	symbols := im.ELF.Symbols()
	return symbols.Len() > 1
}

// HasLines reports whether the file has DWARF to give source places from.
func (im *Image) HasLines() bool { return im.hasLines }
