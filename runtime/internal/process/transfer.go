package process

import (
	"math"

	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

const (
	maxVectors = 1024
	// vectorCost is what looking at one counts for, in instructions.
	vectorCost = 8
	// maxChunk is the most that one access copies through the host's memory.
	maxChunk = 64 << 10
	// maxTransfer is Linux's MAX_RW_COUNT.
	maxTransfer = math.MaxInt32 &^ 4095
)

// vector is struct iovec.
type vector struct{ Base, Size uint64 }

// readVectors reads an array of iovecs in one access, and drops the empty ones.
func (t *thread) readVectors(ptr, count uint64) ([]vector, result) {
	if count > maxVectors {
		return nil, errInvalid
	}
	all, ok := uaccess.GetArray[vector](t.user, ptr, int(count))
	if !ok {
		return nil, errFault
	}
	t.k.Charge(count * vectorCost)
	vectors := all[:0]
	for _, v := range all {
		if int64(v.Size) < 0 {
			return nil, errInvalid
		}
		if v.Size > 0 {
			vectors = append(vectors, v)
		}
	}
	return vectors, 0
}

// advance takes n bytes off the first vector.
func advance(vectors []vector, n uint64) []vector {
	if vectors[0] = (vector{vectors[0].Base + n, vectors[0].Size - n}); vectors[0].Size == 0 {
		return vectors[1:]
	}
	return vectors
}

type direction bool

const reading, writing direction = false, true

func (t *thread) read(a args) result   { return t.transferOne(a, reading) }
func (t *thread) write(a args) result  { return t.transferOne(a, writing) }
func (t *thread) readv(a args) result  { return t.transferMany(a, reading) }
func (t *thread) writev(a args) result { return t.transferMany(a, writing) }

func (t *thread) transferOne(a args, d direction) result {
	return t.withFile(a[0], func(f *openFile) result { return t.transfer(f, []vector{{a[1], a[2]}}, d) })
}

func (t *thread) transferMany(a args, d direction) result {
	return t.withFile(a[0], func(f *openFile) result {
		vectors, err := t.readVectors(a[1], uint64(uint32(a[2])))
		if err != 0 {
			return err
		}
		return t.transfer(f, vectors, d)
	})
}

// transfer serves buffers until one comes short.
func (t *thread) transfer(f *openFile, vectors []vector, d direction) (total result) {
	serve, forbidden := f.read, uint32(openWriteOnly)
	if d == writing {
		serve, forbidden = f.write, openReadOnly
	}
	if f.flags&openAccess == forbidden {
		return errBadFile
	}
	for _, v := range vectors {
		if !t.user.AccessOK(v.Base, v.Size) {
			return errFault
		}
	}
	for _, v := range vectors {
		n := serve(t, request{v.Base, min(v.Size, maxTransfer), f.flags&openNonBlock != 0, total > 0})
		if n < 0 {
			return total.orElse(n)
		}
		if total += n; uint64(n) != v.Size {
			break
		}
	}
	return total
}

// transferred is the result of a copy that moved n of the bytes wanted.
func transferred(n, wanted int) result {
	if n == 0 && wanted > 0 {
		return errFault
	}
	return result(n)
}
