package mm

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
)

func withMemory(t *testing.T, body func(*Manager, kerneltest.Caller) error) {
	t.Helper()
	k := kernel.New(kernel.Config{Console: io.Discard, MaxSteps: 1 << 40, Memory: 32 << 20})
	m := Install(k)
	if err := kerneltest.Run(k, func(call kerneltest.Caller) error { return body(m, call) }); err != nil || k.Reports > 0 {
		t.Fatalf("%v, with %d reports", err, k.Reports)
	}
}

func TestKmallocHasLinuxsSizeClasses(t *testing.T) {
	withMemory(t, func(_ *Manager, call kerneltest.Caller) error {
		below := uint64(0)
		for _, class := range []uint64{8, 16, 32, 64, 96, 128, 192, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768} {
			for _, size := range []uint64{below + 1, class} {
				ptr := call("__kmalloc_noprof", size, uint64(Kernel))
				got, rounded := call("ksize", ptr), call("kmalloc_size_roundup", size)
				if got != class || rounded != class || ptr%(class&-class) != 0 {
					return fmt.Errorf("%d bytes are at %#x with ksize %d and roundup %d, want class %d", size, ptr, got, rounded,
						class)
				}
			}
			below = class
		}
		return nil
	})
}

// allocation is filled with one byte, which another allocation over it would change.
type allocation struct {
	ptr, size uint64
	fill      byte
}

func (a allocation) check(k *kernel.Kernel) error {
	data := make([]byte, a.size)
	if k.PeekBytes(a.ptr, data); bytes.Count(data, []byte{a.fill}) != len(data) {
		return fmt.Errorf("the %d bytes at %#x are not all %#x", a.size, a.ptr, a.fill)
	}
	return nil
}

func (m *Manager) freePageCount() (pages int) {
	for _, c := range m.kmallocSizes {
		m.shrink(c)
	}
	for order, blocks := range m.freeBlocks() {
		pages += blocks << order
	}
	return pages
}

func TestAllocationsKeepTheirContentsAndAllComeBack(t *testing.T) {
	for seed := range uint64(5) {
		withMemory(t, func(m *Manager, call kerneltest.Caller) error {
			random, atStart := rand.New(rand.NewPCG(seed, 0)), m.freePageCount()
			slots := make([]allocation, 200)
			for step := range 3000 {
				a, size := &slots[random.IntN(len(slots))], 1+random.Uint64N(1<<random.IntN(17))
				if err := a.check(m.k); err != nil {
					return fmt.Errorf("seed %d, step %d: %w", seed, step, err)
				}
				if choice := random.IntN(4); choice == 0 {
					a.ptr, a.size = call("kvrealloc_noprof", a.ptr, size, uint64(Kernel)), min(a.size, size)
				} else {
					call("kvfree", a.ptr)
					name := [...]string{1: "__kmalloc_noprof", "__kmalloc_noprof", "__vmalloc_noprof"}[choice]
					*a = allocation{ptr: call(name, size, uint64(Kernel|Zero)), size: size}
				}
				if err := a.check(m.k); err != nil {
					return fmt.Errorf("seed %d, after step %d: %w", seed, step, err)
				}
				a.size, a.fill = size, byte(1+step%255)
				m.k.Set(a.ptr, a.size, a.fill)
			}
			for _, a := range slots {
				call("kvfree", a.ptr)
			}
			if got := m.freePageCount(); got != atStart {
				return fmt.Errorf("seed %d: %d pages are free, and %d were", seed, got, atStart)
			}
			return nil
		})
	}
}

func TestVmallocHasAGuardPageAndUnmaps(t *testing.T) {
	withMemory(t, func(m *Manager, call kerneltest.Caller) error {
		mapped := func(addr uint64) bool {
			_, err := m.k.M.Load(addr, 1)
			return err == nil
		}
		first, second := call("vmalloc_noprof", pageSize+1), call("vmalloc_noprof", 1)
		if !mapped(first+2*pageSize-1) || mapped(first+2*pageSize) || mapped(second-1) {
			return fmt.Errorf("no guard lies between %#x and %#x", first, second)
		}
		if call("vfree", first); mapped(first) || call("vmalloc_noprof", 1) == first {
			return fmt.Errorf("%#x is still mapped, or was given out again at once", first)
		}
		return nil
	})
}
