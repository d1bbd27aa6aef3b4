package kmsan

import (
	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
)

// defineInstrumentation adds the functions that Clang's pass calls.
func (r *Runtime) defineInstrumentation() {
	k := r.k
	for _, size := range [...]string{"1", "2", "4", "8", "n"} {
		r.defineLeaf("__msan_metadata_ptr_for_load_"+size, func(m *emulate.Machine) bool {
			return r.pointers(m, dummyLoadPage)
		})
		r.defineLeaf("__msan_metadata_ptr_for_store_"+size, func(m *emulate.Machine) bool {
			return r.pointers(m, dummyStorePage)
		})
	}
	r.defineLeaf("__msan_get_context_state", func(m *emulate.Machine) bool {
		m.X[0] = r.current.addr
		return true
	})
	r.defineLeaf("__msan_poison_alloca", r.poisonLocal)
	r.defineLeaf("__msan_unpoison_alloca", r.unpoisonArgs)
	r.defineLeaf("__msan_instrument_asm_store", r.unpoisonArgs)

	k.Define("__msan_chain_origin", func(a kernel.Args) uint64 { return uint64(r.chain(metadata.Origin(a[0]))) })
	k.DefineVoid("__msan_warning", func(a kernel.Args) { r.report(finding{origin: metadata.Origin(a[0])}) })
	k.DefineVoid("__msan_va_start", r.startVariadic)
	k.Define("__msan_memcpy", r.memmove)
	k.Define("__msan_memmove", r.memmove)
	k.Define("__msan_memset", r.memset)
}

// defineLeaf adds a function that is too hot to have a frame.
func (r *Runtime) defineLeaf(name string, run func(*emulate.Machine) bool) {
	r.k.DefineVoid(name, func(kernel.Args) {})
	r.k.Shortcut(name, run)
}

// metadataOf returns the addresses of a byte's shadow and origin, or the dummy twice.
func (r *Runtime) metadataOf(ptr, dummy uint64) (shadow, origin uint64) {
	addr, size := r.tracked(ptr, 1)
	if size == 0 {
		return dummy, dummy
	}
	return addr + metadata.ShadowOffset, addr&^(metadata.OriginSize-1) + metadata.OriginOffset
}

func (r *Runtime) pointers(m *emulate.Machine, dummy uint64) bool {
	m.X[0], m.X[1] = r.metadataOf(m.X[0], dummy)
	return true
}

func (r *Runtime) poisonLocal(m *emulate.Machine) bool {
	caller, _ := m.Load(m.X[emulate.FP]+8, 8) // zero, and so left out, if there is no frame record
	r.fill(m.X[0], m.X[1], r.save(localRecord, m.X[2], m.X[emulate.LR], caller))
	return true
}

func (r *Runtime) unpoisonArgs(m *emulate.Machine) bool {
	r.fill(m.X[0], m.X[1], 0)
	return true
}

func (r *Runtime) memmove(a kernel.Args) uint64 {
	r.k.Copy(a[0], a[1], a[2])
	return a[0]
}

// memset unpoisons whatever the value is, as in Linux: Clang passes no shadow for it.
func (r *Runtime) memset(a kernel.Args) uint64 {
	r.k.Fill(a[0], a[2], byte(a[1]))
	return a[0]
}
