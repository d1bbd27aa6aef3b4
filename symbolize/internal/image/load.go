package image

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/edsrzf/mmap-go"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/ksplat/ksplat/symbolize/internal/cache"
)

// contents is a file in memory: mapped where that is possible, and read otherwise.
type contents struct {
	data   []byte
	mapped bool
}

func (c contents) close() error {
	if !c.mapped {
		return nil
	}
	mapping := mmap.MMap(c.data)
	return mapping.Unmap()
}

// load hands the plain bytes of a file to parse, and returns them if it succeeds.
func load(ctx context.Context, file contents, unpacked cache.Cache, parse func([]byte) error) (contents, error) {
	if decompressorFor(file.data) == nil {
		return file.parsedBy(parse)
	}
	defer file.close()

	// Naming the copy for the packed bytes means that it can never be stale.
	name := fmt.Sprintf("%x", sha256.Sum256(file.data))
	fill := func(w io.Writer) error { return unpack(cancellable{ctx, w}, file.data) }
	// A second round replaces a copy that was damaged in the cache.
	for round := 0; ; round++ {
		copyPath, err := unpacked.Get(name, fill)
		if _, isDisk := errors.AsType[*fs.PathError](err); isDisk || errors.Is(err, cache.ErrUnusable) {
			return inMemory(fill, parse)
		} else if err != nil {
			return contents{}, err
		}
		plain, err := read(copyPath)
		if err == nil {
			plain, err = plain.parsedBy(parse)
		}
		if err == nil || os.Remove(copyPath) != nil || round > 0 {
			return plain, err
		}
	}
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

func inMemory(fill func(io.Writer) error, parse func([]byte) error) (contents, error) {
	var plain bytes.Buffer
	if err := fill(cache.Limit(&plain)); err != nil {
		return contents{}, err
	}
	return contents{data: plain.Bytes()}.parsedBy(parse)
}

func (c contents) parsedBy(parse func([]byte) error) (contents, error) {
	if err := parse(c.data); err != nil {
		return contents{}, errors.Join(err, c.close())
	}
	return c, nil
}

func read(path string) (contents, error) {
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return contents{}, pathErr.Err
	} else if err != nil {
		return contents{}, err
	}
	defer file.Close()
	if mapping, err := mmap.Map(file, mmap.RDONLY, 0); err == nil {
		return contents{data: mapping, mapped: true}, nil
	}
	if info, err := file.Stat(); err == nil && info.Mode()&fs.ModeDevice != 0 {
		return contents{}, errors.New("it is a device")
	}
	// A pipe, as from <(zcat vmlinux.gz), or an empty file.
	var data bytes.Buffer
	_, err = io.Copy(cache.Limit(&data), file)
	return contents{data: data.Bytes()}, err
}

type decompressor func(io.Reader) (io.ReadCloser, error)

func decompressorFor(data []byte) decompressor {
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }
	case bytes.HasPrefix(data, []byte("\xfd7zXZ\x00")):
		return func(r io.Reader) (io.ReadCloser, error) {
			plain, err := xz.NewReader(r)
			return io.NopCloser(plain), err
		}
	case bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")):
		return func(r io.Reader) (io.ReadCloser, error) {
			plain, err := zstd.NewReader(r)
			if err != nil {
				return nil, err
			}
			return plain.IOReadCloser(), nil
		}
	}
	return nil
}

func unpack(w io.Writer, packed []byte) error {
	plain, err := decompressorFor(packed)(bytes.NewReader(packed))
	if err == nil {
		defer plain.Close()
		_, err = io.Copy(w, plain)
	}
	if err != nil {
		return fmt.Errorf("cannot unpack it: %w", err)
	}
	return nil
}
