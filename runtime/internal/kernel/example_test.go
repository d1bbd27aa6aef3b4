package kernel_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kernel/kerneltest"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

func ExampleKernel_DefineVoid() {
	var console strings.Builder
	k := kernel.New(kernel.Config{Console: &console, MaxSteps: 1 << 20, Memory: 8 << 20})
	mm.Install(k)
	k.DefineVoid("greet", func(a kernel.Args) { k.Printf("hello %d from %s", a[0], k.Current.Name) })
	err := kerneltest.Run(k, func(call kerneltest.Caller) error {
		call("greet", 7)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	_, message, _ := strings.Cut(console.String(), "] ")
	fmt.Print(message)
	// Output: hello 7 from swapper/0
}
