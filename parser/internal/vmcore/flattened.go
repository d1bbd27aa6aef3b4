package vmcore

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	flattenedMagic = "makedumpfile"
	// flattenedHeaderSize is where the first chunk starts.
	flattenedHeaderSize = 4096
	// maxChunks is enough for a dump of 256 GiB, in makedumpfile's chunks of 16 KiB and more.
	maxChunks = 1 << 24
	// regionSize is the part of the unflattened file that one entry of the index covers.
	regionSize = 1 << 20
	// maxChunkSize is far above makedumpfile's largest buffer.
	maxChunkSize = 1 << 30
)

// flattened is the form in which makedumpfile writes to a pipe, where it cannot seek: a row of chunks, each with
// its place in the real file. It reads as that file. It looks at the chunks' headers only until it has found what
// is asked for.
type flattened struct {
	file io.ReaderAt
	// next is the offset of the first chunk that has not been looked at, and err why there is none.
	next   uint64
	err    error
	chunks int
	// regions lists the chunks that touch each region, in the order of the file.
	regions map[uint64][]chunk
}

// chunk says that the bytes from start up to end of the real file stand at offset.
type chunk struct{ start, end, offset uint64 }

func openFlattened(file io.ReaderAt) (*flattened, error) {
	var header [32]byte
	if err := readAt(file, header[:], 0); err != nil {
		return nil, err
	}
	if kind := binary.BigEndian.Uint64(header[16:]); kind != 1 {
		return nil, damaged("its flattened form is of type %d", kind)
	}
	return &flattened{file: file, next: flattenedHeaderSize, regions: map[uint64][]chunk{}}, nil
}

func (f *flattened) ReadAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		at := uint64(offset) + uint64(done)
		c, err := f.find(at)
		if errors.Is(err, io.EOF) { // the writer has skipped it, which leaves zeros
			gap := p[done : done+int(min(f.gapEnd(at)-at, uint64(len(p)-done)))]
			clear(gap)
			done += len(gap)
			continue
		}
		if err != nil {
			return done, err
		}
		part := p[done : done+int(min(c.end-at, uint64(len(p)-done)))]
		if err := readAt(f.file, part, c.offset+at-c.start); err != nil {
			return done, err
		}
		done += len(part)
	}
	return len(p), nil
}

// find returns a chunk that holds a byte of the real file, or io.EOF if the whole dump has none.
func (f *flattened) find(at uint64) (chunk, error) {
	for _, c := range f.regions[at/regionSize] {
		if c.start <= at && at < c.end {
			return c, nil
		}
	}
	for f.err == nil {
		var c chunk
		if c, f.err = f.readChunkHeader(); c.start <= at && at < c.end {
			return c, nil
		}
	}
	return chunk{}, f.err
}

// gapEnd returns where the next chunk in a byte's region starts, or else where that region ends.
func (f *flattened) gapEnd(at uint64) uint64 {
	end := (at/regionSize + 1) * regionSize
	for _, c := range f.regions[at/regionSize] {
		if c.start > at {
			end = min(end, c.start)
		}
	}
	return end
}

func (f *flattened) readChunkHeader() (chunk, error) {
	var header [16]byte
	if err := readAt(f.file, header[:], f.next); err != nil {
		return chunk{}, err
	}
	start, size := int64(binary.BigEndian.Uint64(header[:])), binary.BigEndian.Uint64(header[8:])
	switch f.chunks += 1 + int(size/regionSize); {
	case start == -1:
		return chunk{}, io.EOF
	case start < 0 || size > maxChunkSize:
		return chunk{}, damaged("the chunk at offset %#x has no valid header", f.next)
	case f.chunks > maxChunks:
		return chunk{}, fmt.Errorf(`the memory dump has over %d chunks: unflatten it with "makedumpfile -R"`, maxChunks)
	}
	c := chunk{start: uint64(start), end: uint64(start) + size, offset: f.next + uint64(len(header))}
	f.next = c.offset + size
	for region := c.start / regionSize; region*regionSize < c.end; region++ {
		f.regions[region] = append(f.regions[region], c)
	}
	return c, nil
}
