package kmsan

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// defineMemcmp replaces the library's memcmp, which takes each word that it loads
// for used. Instrumented C does not report words whose known bits differ, so the
// unset tail of a buffer does not matter once its head has decided the result.
func (r *Runtime) defineMemcmp() {
	r.k.Define("memcmp", r.memcmp)
	r.k.Define("bcmp", func(a kernel.Args) uint64 {
		defer r.k.Enter("memcmp").Leave()
		return r.memcmp(a)
	})
}

func (r *Runtime) memcmp(a kernel.Args) uint64 {
	i := r.k.CommonPrefix(a[0], a[1], a[2])
	for ; a[2]-i >= 8; i += 8 {
		if difference, _ := r.subtract(a[0]+i, a[1]+i, 8); difference != 0 {
			break
		}
	}
	for ; i < a[2]; i++ {
		if difference, v := r.subtract(a[0]+i, a[1]+i, 1); difference != 0 {
			if !isUntrusted(v.origin) {
				r.current.setResult(v)
			}
			return difference
		}
	}
	return 0
}

// subtract takes one number in memory from another, and reports if poison
// decides whether the result is zero.
func (r *Runtime) subtract(first, second uint64, size int) (uint64, value) {
	r.k.Charge(4)
	x, y := r.k.Peek(first, size), r.k.Peek(second, size)
	v, other := r.valueAt(first, size), r.valueAt(second, size)
	if other.shadow != 0 {
		v = value{v.shadow | other.shadow, other.origin}
	}
	decided := x ^ y
	if size == 1 {
		decided = x - y // Linux tests the difference of bytes, and words themselves
	}
	if v.shadow != 0 && decided&^v.shadow == 0 {
		r.report(finding{origin: v.origin})
	}
	return x - y, v
}

// valueAt returns the metadata of up to eight bytes, with the first origin among them.
func (r *Runtime) valueAt(ptr uint64, size int) value {
	addr, length := r.tracked(ptr, uint64(size))
	if r.store.Clean(addr, length) {
		return value{}
	}
	shadow, _ := r.metadataOf(ptr, dummyLoadPage)
	for run := range r.store.Runs(addr, length) {
		return value{r.k.Peek(shadow, size), run.Origin}
	}
	return value{}
}
