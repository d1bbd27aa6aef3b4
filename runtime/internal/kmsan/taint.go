package kmsan

import (
	"slices"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// TrackingFlags are the compiler flags, beyond KMSAN's with lazy checks, for a
// guest in which user input can be followed. Clang passes no shadow for the
// length of a memcpy that it knows for one, so those get other names.
func TrackingFlags() []string {
	return []string{
		"-Dmemcpy=__msan_tracked_memcpy", "-Dmemmove=__msan_tracked_memmove", "-Dmemset=__msan_tracked_memset",
		"-fsanitize-coverage=func,trace-pc,trace-cmp,no-prune",
		// These would become comparisons of single bytes that have no source line.
		"-fno-builtin-memcmp", "-fno-builtin-strcmp", "-fno-builtin-strncmp",
	}
}

// defineTracking adds what a guest that was built with [TrackingFlags] calls.
func (r *Runtime) defineTracking() {
	for name, run := range map[string]kernel.Func{"memcpy": r.memmove, "memmove": r.memmove, "memset": r.memset} {
		r.k.Define("__msan_tracked_"+name, func(a kernel.Args) uint64 {
			r.useArgument(2, copySize)
			return run(a)
		})
	}
	r.defineComparisons()
	if r.followsInput() {
		r.followWideLoads()
		r.followParsing()
	}
}

// followWideLoads picks the origin of a load that spans words. Clang takes the
// first word's, which would lose the input in a struct that is passed by value.
func (r *Runtime) followWideLoads() {
	for suffix, fixed := range map[string]uint64{"1": 1, "2": 2, "4": 4, "8": 8, "n": 0} {
		r.defineLeaf("__msan_metadata_ptr_for_load_"+suffix, func(m *emulate.Machine) bool {
			ptr, size := m.X[0], fixed
			if size == 0 {
				size = m.X[1]
			}
			r.pointers(m, dummyLoadPage)
			if exact := r.loadOrigin(ptr, size); exact != 0 {
				m.X[1] = exact
			} else if ptr%wordSize+size > wordSize {
				if run, ok := r.firstUntrusted(ptr, size); ok {
					_, m.X[1] = r.metadataOf(ptr+run.First, dummyLoadPage)
				}
			}
			return true
		})
	}
}

func (r *Runtime) firstUntrusted(ptr, size uint64) (metadata.Run, bool) {
	if addr, size := r.tracked(ptr, size); !r.store.Clean(addr, size) {
		for run := range r.store.Runs(addr, size) {
			if isUntrusted(run.Origin) {
				return run, true
			}
		}
	}
	return metadata.Run{}, false
}

// followParsing makes a number untrusted if the text that it is read from is.
func (r *Runtime) followParsing() {
	textOrigin := func(ptr uint64) metadata.Origin {
		run, _ := r.firstUntrusted(ptr, uint64(len(r.k.PeekString(ptr, pageSize))))
		return r.chain(run.Origin)
	}
	for _, name := range [...]string{"kstrtoull", "kstrtoll", "sscanf"} {
		r.k.Wrap(name, func(run kernel.Func) kernel.Func {
			return func(a kernel.Args) uint64 {
				c := r.current
				c.writing = textOrigin(a[0])
				defer func() { c.writing = 0 }()
				return run(a)
			}
		})
	}
	r.k.Wrap("simple_strtoull", func(run kernel.Func) kernel.Func {
		return func(a kernel.Args) uint64 {
			result := run(a)
			r.current.setResult(wholly(textOrigin(a[0])))
			return result
		}
	})
}

// markChecked unpoisons the untrusted bytes of a range. Uninitialized ones stay so.
func (r *Runtime) markChecked(ptr, size uint64) {
	addr, size := r.tracked(ptr, size)
	r.charge(size)
	for _, run := range slices.Collect(r.store.Runs(addr, size)) {
		if isUntrusted(run.Origin) {
			r.fill(addr+run.First, run.Last-run.First+1, 0)
		}
	}
}
