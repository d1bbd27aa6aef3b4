package kasan_test

import (
	"fmt"
	"log"
	"regexp"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kasan"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

func ExampleInstallGeneric() {
	var console strings.Builder
	k := kernel.New(kernel.Config{Console: &console, MaxSteps: 1 << 20, Memory: 8 << 20})
	kasan.InstallGeneric(k, mm.Install(k), kasan.Options{})
	err := kerneltest.Run(k, func(call kerneltest.Caller) error {
		ptr := call("__kmalloc_noprof", 10, uint64(mm.Kernel))
		call("__asan_load1", ptr+10)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(regexp.MustCompile(`KASAN: \S+`).FindString(console.String()))
	// Output: KASAN: slab-out-of-bounds
}
