package runtime_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ksplat/ksplat/runtime"
)

// The guest was compiled by [runtime.Build], which is what ksplat run -o calls.
func Example() {
	elf, err := os.ReadFile("testdata/faults.elf")
	if err != nil {
		log.Fatal(err)
	}
	guest, err := runtime.Load(elf)
	if err != nil {
		log.Fatal(err)
	}
	var console strings.Builder
	result, err := guest.Run(runtime.Options{Console: &console, Entries: []string{"read_freed"}})
	if err != nil {
		log.Fatal(err)
	}
	_, header, _ := strings.Cut(console.String(), "BUG: ")
	header, _, _ = strings.Cut(header, "+")
	fmt.Println(result.Reports, "report:", header)
	// Output: 1 report: KASAN: slab-use-after-free in read_freed
}
