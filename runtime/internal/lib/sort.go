package lib

import "github.com/ksplat/ksplat/runtime/internal/kernel"

func (l *Library) defineSorting() {
	l.k.Define("sort", l.sort)
	l.k.Define("bsearch", func(a kernel.Args) uint64 {
		key, base, count, size, compare := a[0], a[1], a[2], a[3], a[4]
		for count > 0 {
			middle := base + count/2*size
			switch order := int32(l.k.Call(compare, key, middle)); {
			case order == 0:
				return middle
			case order > 0:
				base, count = middle+size, count-1
			}
			count /= 2
		}
		return 0
	})
}

// sort is a heapsort, as in Linux: sort(base, count, size, compare, swap).
func (l *Library) sort(a kernel.Args) uint64 {
	k, base, count, size := l.k, a[0], a[1], a[2]
	less := func(i, j uint64) bool { return int32(k.Call(a[3], base+i*size, base+j*size)) < 0 }
	swap := func(i, j uint64) {
		if a[4] != 0 {
			k.Call(a[4], base+i*size, base+j*size, size)
		} else {
			l.swap(base+i*size, base+j*size, size)
		}
	}
	sink := func(i, end uint64) {
		for child := 2*i + 1; child < end; i, child = child, 2*child+1 {
			if child+1 < end && less(child, child+1) {
				child++
			}
			if !less(i, child) {
				return
			}
			swap(i, child)
		}
	}
	for i := count / 2; i > 0; i-- {
		sink(i-1, count)
	}
	for end := count; end > 1; end-- {
		swap(0, end-1)
		sink(0, end-1)
	}
	return 0
}

// swap exchanges two elements by way of the stack, so that a sanitizer's
// metadata moves with them.
func (l *Library) swap(x, y, size uint64) {
	const chunk = 64
	k := l.k
	spare := kernel.Untag(k.M.SP - chunk)
	for at := uint64(0); at < size; at += chunk {
		n := min(chunk, size-at)
		k.Copy(spare, x+at, n)
		k.Copy(x+at, y+at, n)
		k.Copy(y+at, spare, n)
	}
}
