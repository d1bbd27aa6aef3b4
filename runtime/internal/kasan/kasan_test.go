package kasan

import (
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const testMemory = 32 << 20

type installer func(*kernel.Kernel, *mm.Manager, Options)

func withKASAN(t *testing.T, install installer, body func(*kernel.Kernel, kerneltest.Caller) error) {
	t.Helper()
	k := kernel.New(kernel.Config{Console: io.Discard, MaxSteps: 1 << 40, Memory: testMemory})
	install(k, mm.Install(k), Options{TagCheck: emulate.TagCheckSync})
	if err := kerneltest.Run(k, func(call kerneltest.Caller) error { return body(k, call) }); err != nil {
		t.Fatal(err)
	}
}

func isReported(k *kernel.Kernel, ptr, size uint64) bool {
	before := k.Reports
	k.Sanitizer.Check(kernel.Access{Ptr: ptr, Size: size, Form: kernel.Bulk})
	return k.Reports > before
}

func TestAnObjectCanBeReachedToItsEndAndNoFurther(t *testing.T) {
	for name, mode := range map[string]struct {
		install   installer
		precision uint64
	}{"generic": {InstallGeneric, 1}, "software": {InstallSoftwareTags, tagGranule},
		"hardware": {InstallHardwareTags, tagGranule}} {
		withKASAN(t, mode.install, func(k *kernel.Kernel, call kerneltest.Caller) error {
			random := rand.New(rand.NewPCG(1, 0))
			slots := make([]struct{ ptr, size uint64 }, 50)
			for range 600 {
				a := &slots[random.IntN(len(slots))]
				if a.ptr != 0 {
					end := kernel.AlignUp(a.size, mode.precision)
					// Past a full slot lies a neighbour, whose tag may match by chance.
					hasRedzone := (mode.precision == 1 && a.size <= 8192) || end < call("ksize", a.ptr)
					if isReported(k, a.ptr, end) || (hasRedzone && !isReported(k, a.ptr, end+1)) {
						return fmt.Errorf("%s: the %d bytes at %#x do not end at %d", name, a.size, a.ptr, end)
					}
					if call("kfree", a.ptr); !isReported(k, a.ptr+random.Uint64N(a.size), 1) {
						return fmt.Errorf("%s: the %d bytes at %#x can be reached after kfree", name, a.size, a.ptr)
					}
				}
				a.size = 1 + random.Uint64N(1<<random.IntN(16))
				a.ptr = call("__kmalloc_noprof", a.size, uint64(mm.Kernel))
			}
			return nil
		})
	}
}

func TestQuarantineHoldsItsShareOfMemory(t *testing.T) {
	const size, held = 1024, testMemory / quarantineShare / 1024
	withKASAN(t, InstallGeneric, func(_ *kernel.Kernel, call kerneltest.Caller) error {
		freedAt, reused := map[uint64]int{}, 0
		for step := range 3 * held {
			ptr := call("__kmalloc_noprof", size, uint64(mm.Kernel))
			if earlier, ok := freedAt[ptr]; ok {
				if reused++; step-earlier <= held {
					return fmt.Errorf("%#x came back after %d frees, want over %d", ptr, step-earlier, held)
				}
			}
			call("kfree", ptr)
			freedAt[ptr] = step
		}
		if reused < held {
			return fmt.Errorf("only %d objects left the quarantine", reused)
		}
		return nil
	})
}

func TestTagsCoverTheirRangeAndAvoidTheReservedOnes(t *testing.T) {
	for lowest, install := range map[uint8]installer{0: InstallSoftwareTags, hardwareTagBase: InstallHardwareTags} {
		withKASAN(t, install, func(_ *kernel.Kernel, call kerneltest.Caller) error {
			var seen [256]bool
			for range 4000 {
				ptr := call("__kmalloc_noprof", 16, uint64(mm.Kernel))
				seen[kernel.Tag(ptr)] = true
				call("kfree", ptr)
			}
			for tag, got := range seen {
				if want := tag >= int(lowest) && tag < tagInvalid; got != want {
					return fmt.Errorf("tag %#x was drawn: %v, want %v", tag, got, want)
				}
			}
			return nil
		})
	}
}

func TestAReportEndsWhereThereIsNoShadow(t *testing.T) {
	withKASAN(t, InstallGeneric, func(k *kernel.Kernel, call kerneltest.Caller) error {
		call("__asan_report_load_n_noabort", k.Layout.PageArray, ^k.Layout.PageArray)
		if k.Reports != 1 || k.M.Steps > 100_000 {
			return fmt.Errorf("%d reports took %d steps", k.Reports, k.M.Steps)
		}
		return nil
	})
}
