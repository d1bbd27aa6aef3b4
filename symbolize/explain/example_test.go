package explain_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain"
)

func Example() {
	s := symbolize.New(symbolize.Options{Paths: []string{"../testdata/members/gcc.elf"}})
	defer s.Close()
	e, err := explain.New(explain.Options{Symbolizer: s})
	if err != nil {
		log.Print(err)
		return
	}

	dmesg := strings.NewReader(`BUG: KASAN: slab-use-after-free in do_nested+0x43/0x50
Read of size 8 at addr ffff888001000260 by task driver/1
Call Trace:
 do_nested+0x43/0x50

The buggy address belongs to the object at ffff888001000200
 which belongs to the cache kmalloc-192 of size 192
`)
	for report, err := range parser.Reports(dmesg) {
		if err == nil {
			fmt.Print(e.Explain(report))
		}
	}
	// Output:
	// KASAN: slab-use-after-free Read in do_nested
	//
	// Read of `struct port.queues[1].stats.tx` (8 bytes at offset 96) after the object was freed.
	// The object is a `struct port` (152 bytes) from the cache `kmalloc-192`.
	// The pointer is `p`, which came from `made`.
	//
	// Suspects
	//   `do_nested` at driver.c:58 used the struct port after it was freed (medium confidence)
	//   `release` at driver.c:52 was passed the object, or its holder, just before (low confidence)
	//
	// Read in `do_nested` at driver.c:58, by task 1 (driver)
	//
	// To see the lines themselves, name the source tree (`--source`).
}
