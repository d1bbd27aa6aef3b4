package depot_test

import (
	"fmt"

	"github.com/ksplat/ksplat/runtime/internal/depot"
)

func ExampleDepot() {
	var d depot.Depot
	first, again := d.Save([]uint64{0x10, 0x20}), d.Save([]uint64{0x10, 0x20})
	fmt.Printf("%v %#x\n", first == again, d.Fetch(first))
	// Output: true [0x10 0x20]
}
