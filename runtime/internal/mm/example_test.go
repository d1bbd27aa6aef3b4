package mm_test

import (
	"fmt"
	"io"
	"log"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

func ExampleInstall() {
	k := kernel.New(kernel.Config{Console: io.Discard, MaxSteps: 1 << 20, Memory: 8 << 20})
	memory := mm.Install(k)
	err := kerneltest.Run(k, func(call kerneltest.Caller) error {
		ptr := call("__kmalloc_noprof", 70, uint64(mm.Kernel))
		fmt.Println(memory.SlabAt(ptr).Cache.Name)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: kmalloc-96
}
