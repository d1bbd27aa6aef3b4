package input

import (
	"fmt"
	"io"
	"sync/atomic"
)

// The limits hold for one file, with all the archives inside it.
const (
	maxDepth   = 8
	maxMembers = 1_000_000

	// The members may hold freeBytes, and beyond that maxRatio times the file's own size.
	freeBytes = 1 << 30
	maxRatio  = 1000

	// maxTempBytes is the most that is copied to a temporary file, zeros apart.
	maxTempBytes = 64 << 30
)

var (
	errTooDeep = fmt.Errorf("archives are nested more than %d deep: unpack the outer ones first", maxDepth)
	errTooMany = fmt.Errorf("there are more than %d members: unpack the archive first", maxMembers)
	errTooBig  = fmt.Errorf("the members hold more than %d GiB, and %d times the archive's size: unpack it first",
		freeBytes>>30, maxRatio)
)

// budget stops an archive that unpacks to far more than any logs would.
type budget struct {
	// packed is the file's size, or for a pipe how much has come so far. A goroutine reads that ahead.
	packed   atomic.Int64
	unpacked int64
	members  int
	// limit is [File.MaxBytes].
	limit int64
}

// earnFrom returns a reader of the file. whole is nil if its size is not known.
func (b *budget) earnFrom(file io.Reader, whole *io.SectionReader) io.Reader {
	if whole != nil {
		b.packed.Store(whole.Size())
		return file
	}
	return readerFunc(func(p []byte) (int, error) {
		n, err := file.Read(p)
		b.packed.Add(int64(n))
		return n, err
	})
}

// spendOn returns a reader of a member that fails once the budget is spent.
func (b *budget) spendOn(member io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		if b.overspent(0) {
			return 0, b.tooBig()
		}
		n, err := member.Read(p)
		b.unpacked += int64(n)
		return n, err
	})
}

// overspent reports whether the budget is too small for what has been read, and more.
func (b *budget) overspent(more uint64) bool {
	left := freeBytes + maxRatio*b.packed.Load() - b.unpacked
	if b.limit > 0 {
		left = min(left, b.limit-b.unpacked)
	}
	return left < 0 || more > uint64(left)
}

func (b *budget) tooBig() error {
	if b.limit > 0 {
		return fmt.Errorf("it unpacks to more than the limit of %d bytes", b.limit)
	}
	return errTooBig
}

// check returns an error if no further member may be read.
func (b *budget) check() error {
	switch {
	case b.members > maxMembers:
		return errTooMany
	case b.overspent(0):
		return b.tooBig()
	}
	return nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
