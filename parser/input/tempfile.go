package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// tempCopy gives random access to a stream. It copies the stream to a temporary file, but only as far as it
// is read. Blocks of zeros, which most of a memory dump is, take no room there.
type tempCopy struct {
	stream io.Reader
	file   *os.File
	// size counts the bytes that were copied, and stored those of them that take room.
	size, stored int64
	// err ended the copying.
	err    error
	buffer []byte
}

func newTempCopy(stream io.Reader) (*tempCopy, error) {
	file, err := os.CreateTemp("", "ksplat-input-")
	if err != nil {
		return nil, tempError(err)
	}
	// Where an open file can be removed, it is then gone however the program ends.
	_ = os.Remove(file.Name())
	return &tempCopy{stream: stream, file: file, buffer: make([]byte, 256<<10)}, nil
}

func tempError(err error) error {
	return fmt.Errorf("cannot copy it to a temporary file (set TMPDIR, or name the unpacked file): %w", err)
}

func (t *tempCopy) close() {
	_ = t.file.Close() // its contents are of no more use
	_ = os.Remove(t.file.Name())
}

// copyAll returns the length of the stream.
func (t *tempCopy) copyAll() (int64, error) {
	if t.copyUpTo(math.MaxInt64); !errors.Is(t.err, io.EOF) {
		return 0, t.err
	}
	return t.size, nil
}

func (t *tempCopy) copyUpTo(end int64) {
	for t.size < end && t.err == nil {
		var n int
		n, t.err = t.stream.Read(t.buffer)
		if err := t.store(t.buffer[:n]); err != nil {
			t.err = tempError(err)
			return
		}
		t.size += int64(n)
	}
}

func (t *tempCopy) store(block []byte) error {
	if bytes.Count(block, []byte{0}) == len(block) {
		return nil
	}
	if t.stored += int64(len(block)); t.stored > maxTempBytes {
		return fmt.Errorf("it is larger than %d GiB", maxTempBytes>>30)
	}
	_, err := t.file.WriteAt(block, t.size)
	return err
}

func (t *tempCopy) ReadAt(p []byte, offset int64) (int, error) {
	t.copyUpTo(offset + int64(len(p)))
	available := p[:min(max(t.size-offset, 0), int64(len(p)))]
	n, err := t.file.ReadAt(available, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, err
	}
	clear(available[n:]) // zeros at the end were never written
	if len(available) < len(p) {
		return len(available), t.err
	}
	return len(p), nil
}
