// Package kasan is the Kernel Address Sanitizer in its three modes. The modes
// share the allocator hooks and the reports, and differ in where they keep the
// state of memory and in how an access meets it.
package kasan

import (
	"math/rand/v2"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// Options are KASAN's boot options.
type Options struct {
	OneShot      bool // report only the first bug
	Panic        bool // kasan.fault=panic
	PanicOnWrite bool // kasan.fault=panic_on_write
	TagCheck     emulate.TagCheck
}

// Tags with a meaning.
const (
	tagMatchAll = 0xff
	tagInvalid  = 0xfe
)

// mode is what differs between generic, software-tag and hardware-tag KASAN.
type mode interface {
	// state and setState reach the metadata byte of each granule.
	state(addr uint64) uint8
	setState(addr, size uint64, state uint8)
	// poison marks whole granules; the tag modes have no use for the reason.
	poison(addr, size uint64, reason uint8)
	// unpoison lets size bytes be reached through ptr.
	unpoison(ptr, size uint64)
	// tag gives an address a new tag.
	tag(addr uint64) uint64
	// accessible reports whether the granule at ptr may be reached through it.
	accessible(ptr uint64) bool

	remember(c *mm.Cache, ptr uint64, freed bool)
	// investigate fills in what only the mode knows about a bad access.
	investigate(*report)
}

// sanitizer is the part that all modes share.
type sanitizer struct {
	kernel.NoSanitizer
	mode

	k       *kernel.Kernel
	mm      *mm.Manager
	options Options
	granule uint64
	tagged  bool

	stacks   depot.Depot
	pcs      []uint64
	tags     *rand.Rand
	reported bool
	disabled map[*kernel.Task]int // by kasan_disable_current
}

func newSanitizer(k *kernel.Kernel, memory *mm.Manager, options Options, granule uint64) *sanitizer {
	s := &sanitizer{
		k: k, mm: memory, options: options, granule: granule, tagged: granule == tagGranule,
		tags: k.NewRand("tags"), disabled: map[*kernel.Task]int{},
	}
	memory.TaggedPages = s.tagged
	k.DeclareFrames("kasan_report", "kasan_report_invalid_free", "print_report", "kasan_save_stack",
		"kasan_save_alloc_info", "kasan_save_free_info",
		"__kasan_kmalloc", "__kasan_slab_alloc", "__kasan_krealloc", "__kasan_slab_free",
		"__kasan_slab_pre_free", "check_slab_allocation", "__kasan_kfree_large", "__kasan_check_byte",
		"__kasan_mempool_poison_object", "__kasan_mempool_unpoison_object")
	k.DefineVoid("kasan_disable_current", func(kernel.Args) { s.disabled[k.Current]++ })
	k.DefineVoid("kasan_enable_current", func(kernel.Args) { s.disabled[k.Current]-- })
	k.DefineVoid("kasan_poison", func(a kernel.Args) { s.setState(s.untag(a[0]), a[1], uint8(a[2])) })
	k.DefineVoid("kasan_unpoison_range", func(a kernel.Args) { s.unpoison(a[0], a[1]) })
	if k.Config.Tree {
		s.defineForTree()
	}
	return s
}

// defineForTree adds what Linux's own headers, and its KASAN suite, expect besides.
func (s *sanitizer) defineForTree() {
	k := s.k
	for _, name := range [...]string{"kasan_unpoison", "__kasan_unpoison_range"} {
		k.DefineVoid(name, func(a kernel.Args) { s.unpoison(a[0], a[1]) })
	}
	k.Define("kasan_random_tag", func(kernel.Args) uint64 { return uint64(kernel.Tag(s.tag(0))) })
	k.Define("kasan_save_enable_multi_shot", func(kernel.Args) uint64 {
		wasMultiShot := !s.options.OneShot
		s.options.OneShot = false
		return kernel.Bool(wasMultiShot)
	})
	k.DefineVoid("kasan_restore_multi_shot", func(a kernel.Args) { s.options.OneShot = uint8(a[0]) == 0 })
	// ksplat_tag_check returns the enum kasan_mode.
	k.Define("ksplat_tag_check", func(kernel.Args) uint64 {
		return map[emulate.TagCheck]uint64{emulate.TagCheckAsync: 1, emulate.TagCheckAsymmetric: 2}[s.options.TagCheck]
	})
}

// TaskExited implements [kernel.Sanitizer].
func (s *sanitizer) TaskExited(t *kernel.Task) { delete(s.disabled, t) }

// untag is kasan_reset_tag.
func (s *sanitizer) untag(ptr uint64) uint64 {
	if s.tagged {
		return kernel.Canonical(ptr)
	}
	return ptr
}

func (s *sanitizer) hasMetadata(ptr uint64) bool { return s.untag(ptr) >= kernel.LinearStart }

// track says who did something to an object.
type track struct {
	pid   int
	stack depot.Handle
}

// track saves the current stack, under the given frames of KASAN's own.
func (s *sanitizer) track(frames ...string) track {
	defer s.k.Enter(frames...).Leave()
	s.pcs = s.k.SavedStack(s.pcs[:0])
	s.k.Charge(10 * uint64(len(s.pcs)))
	return track{s.k.Current.PID, s.stacks.Save(s.pcs)}
}
