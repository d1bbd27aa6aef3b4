package kmsan

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// defineChecks adds the functions of linux/kmsan.h.
func (r *Runtime) defineChecks() {
	k := r.k
	k.DefineVoid("kmsan_poison_memory", func(a kernel.Args) { r.fill(a[0], a[1], r.here()) })
	k.DefineVoid("kmsan_unpoison_memory", func(a kernel.Args) { r.fill(a[0], a[1], 0) })
	k.DefineVoid("kmsan_check_memory", func(a kernel.Args) {
		r.checkMemory(finding{use: asTrusted, ptr: a[0], size: a[1]})
	})
	k.DefineVoid("kmsan_mark_checked", func(a kernel.Args) { r.markChecked(a[0], a[1]) })
	k.DefineVoid("kmsan_memmove", func(a kernel.Args) { r.Copied(a[0], a[1], a[2]) })
	k.DefineVoid("kmsan_copy_to_user", func(a kernel.Args) { r.ToUser(a[0], a[1], a[2]-min(a[2], a[3])) })
	k.Define("kmsan_get_metadata", func(a kernel.Args) uint64 {
		shadow, origin := r.metadataOf(a[0], 0)
		if uint8(a[1]) != 0 {
			return origin
		}
		return shadow
	})
	k.DefineVoid("kmsan_disable_current", func(kernel.Args) { r.stateOf(k.Current).muted++ })
	k.DefineVoid("kmsan_enable_current", func(kernel.Args) {
		if state := r.stateOf(k.Current); state.muted > 0 {
			state.muted--
		} else {
			k.Warn("mm/kmsan/hooks.c", 439, "kmsan_enable_current without kmsan_disable_current")
		}
	})
}

// checkMemory makes a report for each stretch of poisoned bytes with one origin.
func (r *Runtime) checkMemory(f finding) {
	addr, size := r.tracked(f.ptr, f.size)
	r.charge(size)
	for run := range r.store.Runs(addr, size) {
		if run.First != f.last+1 || !r.sameInput(f.origin, run.Origin) {
			r.report(f)
			f.first, f.origin = run.First, run.Origin
		}
		f.last = run.Last
	}
	r.report(f)
}

// sameInput reports whether two origins differ only as a trace makes the words of one copy differ.
func (r *Runtime) sameInput(a, b metadata.Origin) bool {
	if r.config.Trace == nil || !isUntrusted(a) {
		return false
	}
	first, _ := r.sourceOf(a)
	second, _ := r.sourceOf(b)
	if first == nil || second == nil || first.finer == nil {
		return first == second
	}
	return first.finer == second.finer
}

// ToUser implements [uaccess.Watcher].
func (r *Runtime) ToUser(user, from, size uint64) {
	r.checkMemory(finding{use: leakToUser, ptr: from, size: size, user: user})
}

// Readable implements [kernel.Sanitizer].
func (r *Runtime) Readable(ptr, size uint64) bool { return r.store.Clean(r.tracked(ptr, size)) }

// Used implements [kernel.Sanitizer]. It reports as a branch in instrumented C would.
func (r *Runtime) Used(ptr, size uint64) {
	addr, size := r.tracked(ptr, size)
	if r.store.Clean(addr, size) {
		return
	}
	for run := range r.store.Runs(addr, size) {
		if !isUntrusted(run.Origin) {
			r.report(finding{origin: run.Origin})
			break
		}
	}
}

// Written implements [kernel.Sanitizer].
func (r *Runtime) Written(ptr, size uint64) {
	var origin metadata.Origin
	if r.current != nil { // there is none during boot
		origin = r.current.writing
	}
	r.fill(ptr, size, origin)
}

// Copied implements [kernel.Sanitizer].
func (r *Runtime) Copied(dst, src, size uint64) {
	dst, size = r.tracked(dst, size)
	r.charge(size)
	shifted := r.shiftedOrigins(dst, src, size)
	r.store.Move(dst, kernel.Canonical(src), size, r.chain)
	for at, origin := range shifted {
		_, slot := r.metadataOf(at, dummyStorePage)
		r.k.Poke(slot, wordSize, uint64(origin))
	}
}
