package parser_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

func ExampleReports() {
	dmesg := strings.NewReader(`[    4.51] eth0: link up
[    4.52] BUG: KASAN: slab-use-after-free in memcpy+0x3c/0x60
[    4.52] Read of size 4 at addr ffff88800177a108 by task worker/54
[    4.52] Call Trace:
[    4.52]  memcpy+0x3c/0x60
[    4.52]  ring_pop.isra.0+0x67/0x80
`)
	for report, err := range parser.Reports(dmesg) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(report.Line, report.Title, report.Access.Addr.Value)
	}
	// Output: 2 KASAN: slab-use-after-free Read in ring_pop 0xffff88800177a108
}

func ExampleClassOf() {
	for _, symbol := range []string{"__kmalloc_noprof", "ring_new.constprop.0"} {
		fmt.Println(parser.CanonicalName(symbol), parser.ClassOf(symbol) == parser.FuncAllocator)
	}
	// Output:
	// __kmalloc true
	// ring_new false
}
