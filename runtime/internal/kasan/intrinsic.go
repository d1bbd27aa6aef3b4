package kasan

import (
	"fmt"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// accessSizes are those that the compiler has a function for.
var accessSizes = [...]uint64{1, 2, 4, 8, 16}

// checker is how a software mode tells a bad access.
type checker func(kernel.Access) (bad bool)

// check reports a bad access as made at ip. Like Linux it returns true for one
// whose report was switched off.
func (s *sanitizer) check(isBad checker, a kernel.Access, ip uint64, frames ...string) bool {
	if a.Size == 0 || (a.Ptr+a.Size >= a.Ptr && !isBad(a)) {
		return true
	}
	return !s.reportAccess(a, ip, frames...)
}

// checkForKernel is [kernel.Sanitizer.Check] for the software modes, but for
// the frames of a scalar access.
func (s *sanitizer) checkForKernel(isBad checker, a kernel.Access) bool {
	switch {
	case a.Form == kernel.Bare:
		return true
	case a.Form == kernel.Bulk:
		return s.check(isBad, a, s.k.PC(), "__asan_memcpy", "kasan_check_range")
	case a.Write:
		return s.check(isBad, a, s.k.PC(), "__kasan_check_write", "kasan_check_range")
	}
	return s.check(isBad, a, s.k.PC(), "__kasan_check_read", "kasan_check_range")
}

// accessName fills a pattern with "load" or "store" and a size.
func accessName[Size uint64 | string](pattern string, write bool, size Size) string {
	if write {
		return fmt.Sprintf(pattern, "store", size)
	}
	return fmt.Sprintf(pattern, "load", size)
}

// defineIntrinsics adds the checks of whole ranges, which both software modes
// have. The prefix starts the names that the mode's compiler pass calls.
func (s *sanitizer) defineIntrinsics(prefix string, isBad checker) {
	k := s.k
	k.DeclareFrames("kasan_check_range", "__asan_memcpy", "__kasan_check_read", "__kasan_check_write")
	allowed := func(ptr, size uint64, write bool) bool {
		return s.check(isBad, kernel.Access{Ptr: ptr, Size: size, Write: write}, k.Caller(), "kasan_check_range")
	}
	k.Define("__kasan_check_read", func(a kernel.Args) uint64 { return kernel.Bool(allowed(a[0], a[1], false)) })
	k.Define("__kasan_check_write", func(a kernel.Args) uint64 { return kernel.Bool(allowed(a[0], a[1], true)) })
	for _, write := range [...]bool{false, true} {
		k.Define(accessName(prefix+"%s%s_noabort", write, "N"), func(a kernel.Args) uint64 {
			return kernel.Bool(allowed(a[0], a[1], write))
		})
	}
	move := func(a kernel.Args) uint64 {
		if !allowed(a[1], a[2], false) || !allowed(a[0], a[2], true) {
			return 0
		}
		k.Move(a[0], a[1], a[2])
		return a[0]
	}
	k.Define("__asan_memcpy", move)
	k.Define("__asan_memmove", move)
	k.Define("__asan_memset", func(a kernel.Args) uint64 {
		if !allowed(a[0], a[2], true) {
			return 0
		}
		k.Set(a[0], a[2], byte(a[1]))
		return a[0]
	})
}
