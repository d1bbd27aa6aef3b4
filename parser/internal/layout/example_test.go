package layout_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/layout"
)

func ExampleWrapping() {
	var wrapping layout.Wrapping
	header := []byte("BUG: KASAN: slab-use-after-free in")
	fmt.Println(wrapping.Joint(header, header, []byte("ring_pop+0x67/0x80"), false) == layout.Spaced)
	// Output: true
}
