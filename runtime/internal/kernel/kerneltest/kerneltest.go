// Package kerneltest boots a kernel with no guest, for tests that drive it from Go.
package kerneltest

import (
	"cmp"
	"errors"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Image returns an image with a stub for each of a kernel's functions, and nothing else.
func Image(k *kernel.Kernel) *emulate.Image {
	image := &emulate.Image{}
	var size uint64
	for _, e := range k.Exports() {
		if e.Size == 0 && e.AliasOf == "" {
			image.Symbols = append(image.Symbols,
				emulate.Symbol{Name: e.Name, Addr: kernel.ImageStart + size, Size: kernel.StubSize, Func: true})
			size += kernel.StubSize
		}
	}
	image.Segments = []emulate.Segment{{Addr: kernel.ImageStart, Size: size, Perm: emulate.PermRead | emulate.PermExec}}
	image.Sections = []emulate.Section{{Name: kernel.StubSection, Addr: kernel.ImageStart, Size: size}}
	return image
}

// Caller calls one of the kernel's functions as a guest would.
type Caller func(name string, args ...uint64) uint64

// Run boots a kernel with body as its first task. That is a coroutine, so body
// must not end the test: it returns the first thing that it finds wrong.
func Run(k *kernel.Kernel, body func(Caller) error) error {
	image := Image(k)
	if err := k.LoadImage(image); err != nil {
		return err
	}
	addresses := map[string]uint64{}
	for _, symbol := range image.Symbols {
		addresses[symbol.Name] = symbol.Addr
	}
	failure := errors.New("the task did not reach its end")
	err := k.Boot(func() {
		failure = body(func(name string, args ...uint64) uint64 { return k.Call(addresses[name], args...) })
	})
	return cmp.Or(err, failure)
}
