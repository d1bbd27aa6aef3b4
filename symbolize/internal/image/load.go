package image

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"

	"github.com/ksplat/ksplat/symbolize/internal/bootimage"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/mapped"
	"github.com/ksplat/ksplat/symbolize/internal/unpack"
)

// maxLayers counts wrappers and compressions. A compressed unified image with a zboot file in it has four.
const maxLayers = 6

// loader gets at the plain bytes of a file, and hands them to parse.
type loader struct {
	ctx   context.Context
	cache cache.Cache
	parse func([]byte) error
}

// load returns the file that was parsed. It closes the given one, unless that is it.
func (l loader) load(file mapped.File, layers int) (mapped.File, error) {
	data := file.Data
	var err error
	for ; err == nil && layers < maxLayers && bootimage.IsWrapper(data); layers++ {
		data, err = bootimage.Unwrap(data)
	}
	switch {
	case err != nil:
	case layers >= maxLayers:
		err = fmt.Errorf("it is wrapped more than %d times", maxLayers)
	case unpack.IsPacked(data):
		defer file.Close()
		return l.loadCopy(copyName(data), func(w io.Writer) error { return unpackChecked(w, data) }, layers+1)
	default:
		err = l.parse(data)
	}
	if err != nil {
		return mapped.File{}, errors.Join(err, file.Close())
	}
	return file, nil
}

// copyName names a plain copy for its packed bytes, so that it is never stale. A digest of all
// of a boot image would take a fifth of a whole run, so its middle counts only through a checksum.
func copyName(packed []byte) string {
	const endSize = 256 << 10
	digest := sha256.New()
	digest.Write(packed[:min(len(packed), endSize)])
	digest.Write(packed[max(len(packed)-endSize, 0):])
	return fmt.Sprintf("%x-%d-%08x", digest.Sum(nil), len(packed), crc32.ChecksumIEEE(packed))
}

// loadCopy loads the cache's file of that name, which fill writes if it is missing.
func (l loader) loadCopy(name string, fill func(io.Writer) error, layers int) (mapped.File, error) {
	write := func(w io.Writer) error { return fill(cancellable{l.ctx, w}) }
	for {
		isNew := false
		path, err := l.cache.Get(name, func(w io.Writer) error {
			isNew = true
			return write(w)
		})
		var file mapped.File
		if _, isDisk := errors.AsType[*fs.PathError](err); isDisk || errors.Is(err, cache.ErrUnusable) {
			if file, err = inMemory(write, err); err != nil {
				return file, err
			}
			return l.load(file, layers)
		} else if err != nil {
			return file, err
		}
		if file, err = mapped.Open(path); err == nil {
			file, err = l.load(file, layers)
		}
		// A copy from an earlier run may have been damaged in the cache, so it is made once more.
		if err == nil || errors.Is(err, ErrAbsent) || l.ctx.Err() != nil || os.Remove(path) != nil || isNew {
			return file, err
		}
	}
}

// inMemory has a file written twice: to learn its size, and then into that much memory.
func inMemory(write func(io.Writer) error, cacheErr error) (mapped.File, error) {
	counter := &limitedWriter{w: io.Discard, limit: mapped.MaxInMemory}
	counter.err = fmt.Errorf("it unpacks to more than the %d GiB that are held in memory, and %w",
		mapped.MaxInMemory>>30, cacheErr)
	if err := write(counter); err != nil {
		return mapped.File{}, err
	}
	file := memoryFile(make([]byte, 0, counter.written))
	err := write(&file)
	return mapped.File{Data: file}, err
}

type memoryFile []byte

func (f *memoryFile) Write(p []byte) (int, error) {
	*f = append(*f, p...)
	return len(p), nil
}

// unpackChecked unpacks a file, unless its first bytes show that it is of no use.
func unpackChecked(w io.Writer, packed []byte) error {
	plain, err := unpack.NewReader(packed)
	if err != nil {
		return err
	}
	return writeChecked(&limitedWriter{w: w, limit: unpack.Limit(len(packed)), err: unpack.ErrBomb}, checkStart,
		func(w io.Writer) error {
			_, err := io.CopyBuffer(w, plain, make([]byte, 256<<10))
			return err
		})
}

// writeChecked has write write a file, and stops it if check refuses the first bytes.
func writeChecked(w io.Writer, check func(start []byte) error, write func(io.Writer) error) error {
	checked := &checkedWriter{w: w, check: check}
	if err := write(checked); err != nil || len(checked.start) == startSize {
		return err
	}
	return check(checked.start)
}

type checkedWriter struct {
	w     io.Writer
	check func(start []byte) error
	start []byte
}

func (c *checkedWriter) Write(p []byte) (int, error) {
	if missing := startSize - len(c.start); missing > 0 {
		c.start = append(c.start, p[:min(len(p), missing)]...)
		if len(p) >= missing {
			if err := c.check(c.start); err != nil {
				return 0, err
			}
		}
	}
	return c.w.Write(p)
}

// limitedWriter fails with err rather than pass on more than limit bytes.
type limitedWriter struct {
	w              io.Writer
	written, limit int64
	err            error
}

func (l *limitedWriter) Write(p []byte) (int, error) {
	if l.written += int64(len(p)); l.written > l.limit {
		return 0, l.err
	}
	return l.w.Write(p)
}

// cancellable is a writer that fails once its context is done.
type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
