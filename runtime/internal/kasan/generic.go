package kasan

import (
	"fmt"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// Shadow values. Zero means that all eight bytes may be reached, and 1 to 7
// that only so many may.
const (
	pageFree       = 0xff
	pageRedzone    = 0xfe
	slabRedzone    = 0xfc
	slabFree       = 0xfb
	slabFreeTrack  = 0xfa // the first granule of a freed object whose free stack is known
	globalRedzone  = 0xf9
	vmallocInvalid = 0xf8
	stackLeft      = 0xf1
	stackMid       = 0xf2
	stackRight     = 0xf3
	stackPartial   = 0xf4
	allocaLeft     = 0xca
	allocaRight    = 0xcb

	genericGranule = 8
	allocaRedzone  = 32
)

// generic is the mode with a shadow byte for every eight, redzones and a quarantine.
type generic struct {
	*sanitizer
	shadow
	quarantine
	histories map[uint64]*history // by object
}

// InstallGeneric adds generic KASAN to a kernel.
func InstallGeneric(k *kernel.Kernel, memory *mm.Manager, options Options) {
	s := newSanitizer(k, memory, options, genericGranule)
	g := &generic{sanitizer: s, shadow: shadow{s, GenericShadowOffset, 3}, histories: map[uint64]*history{}}
	s.mode, k.Sanitizer, memory.Sanitizer = g, g, g
	g.cover(pageFree, 0, vmallocInvalid)
	k.DeclareFrames("kasan_save_track", "kasan_record_aux_stack_noalloc",
		"__asan_load1", "__asan_load4", "__asan_load8", "__asan_store1", "__asan_store4", "__asan_store8")
	s.defineIntrinsics("__asan_", g.isBad)
	g.defineChecks()
	g.definePoisoning()
}

func (g *generic) tag(addr uint64) uint64 { return addr }

func (g *generic) poison(addr, size uint64, reason uint8) { g.setState(addr, size, reason) }

func (g *generic) unpoison(addr, size uint64) {
	g.setState(addr, size, 0)
	if tail := size % genericGranule; tail != 0 {
		g.setState(addr+size-tail, genericGranule, uint8(tail))
	}
}

func (g *generic) accessible(addr uint64) bool { return g.state(addr) < genericGranule }

func (g *generic) isBad(a kernel.Access) bool {
	if !g.hasMetadata(a.Ptr) {
		return true
	}
	granule, found := g.firstOther(a.Ptr, a.Size, 0)
	last := a.Ptr + a.Size - 1
	return found && (last-granule >= genericGranule || int8(last-granule) >= int8(g.state(granule)))
}

// Check implements [kernel.Sanitizer].
func (g *generic) Check(a kernel.Access) bool {
	if a.Form != kernel.Scalar {
		return g.checkForKernel(g.isBad, a)
	}
	return !g.isBad(a) || !g.reportAccess(a, g.k.PC(), accessName("__asan_%s%d", a.Write, a.Size))
}

// Readable implements [kernel.Sanitizer].
func (g *generic) Readable(ptr, size uint64) bool {
	return !g.isBad(kernel.Access{Ptr: ptr, Size: size})
}

// ExplainFault implements [kernel.Sanitizer].
func (g *generic) ExplainFault(addr uint64) { g.explainFault(addr) }

// defineChecks adds what outline instrumentation calls for each access, and
// what inline instrumentation calls for a bad one.
func (g *generic) defineChecks() {
	k := g.k
	for _, write := range [...]bool{false, true} {
		for _, size := range accessSizes {
			// Linux has the compiler's name as an alias, and its traces show the shorter one.
			name := accessName("__asan_%s%d", write, size)
			k.Alias(name+"_noabort", name)
			k.Shortcut(name, func(m *emulate.Machine) bool { return clean(m, m.X[0], size) })
			k.Define(name, func(a kernel.Args) uint64 {
				return kernel.Bool(g.check(g.isBad, kernel.Access{Ptr: a[0], Size: size, Write: write}, k.Caller()))
			})
			k.Define(accessName("__asan_report_%s%d_noabort", write, size), func(a kernel.Args) uint64 {
				return kernel.Bool(g.reportAccess(kernel.Access{Ptr: a[0], Size: size, Write: write}, k.Caller()))
			})
		}
		k.Define(accessName("__asan_report_%s%s_noabort", write, "_n"), func(a kernel.Args) uint64 {
			return kernel.Bool(g.reportAccess(kernel.Access{Ptr: a[0], Size: a[1], Write: write}, k.Caller()))
		})
	}
}

// clean is the fast path of a check: an access within one granule that allows it.
func clean(m *emulate.Machine, addr, size uint64) bool {
	last := addr%genericGranule + size - 1
	if addr < kernel.LinearStart || last >= genericGranule {
		return false
	}
	state := m.View(addr/genericGranule+GenericShadowOffset, 1, emulate.Read)
	return len(state) == 1 && (state[0] == 0 || int8(last) < int8(state[0]))
}

// definePoisoning adds what the compiler calls to lay out globals and stack frames.
func (g *generic) definePoisoning() {
	k := g.k
	k.DefineVoid("__asan_register_globals", func(a kernel.Args) {
		const descriptorSize = 64
		for i := range a[1] {
			at := a[0] + i*descriptorSize
			g.fit(k.Peek(at, 8), k.Peek(at+8, 8), k.Peek(at+16, 8), globalRedzone)
			k.Charge(10)
		}
	})
	nothing := func(kernel.Args) {}
	k.DefineVoid("__asan_unregister_globals", nothing)
	k.DefineVoid("__asan_handle_no_return", nothing)
	k.DefineVoid("__asan_alloca_poison", func(a kernel.Args) {
		addr, size := a[0], a[1]
		g.poison(addr-allocaRedzone, allocaRedzone, allocaLeft)
		g.fit(addr, size, kernel.AlignUp(size, allocaRedzone)+allocaRedzone, allocaRight)
	})
	k.DefineVoid("__asan_allocas_unpoison", func(a kernel.Args) {
		if top, bottom := a[0], a[1]; top != 0 && top <= bottom {
			g.unpoison(top, bottom-top)
		}
	})
	for _, state := range [...]uint8{0, stackLeft, stackMid, stackRight, 0xf5, 0xf8} {
		k.DefineVoid(fmt.Sprintf("__asan_set_shadow_%02x", state), func(a kernel.Args) { k.Set(a[0], a[1], state) })
	}
}
