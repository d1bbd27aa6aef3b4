package symbols_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/symbols"
)

func Example() {
	for _, symbol := range []string{"__kmalloc_noprof", "ring_pop.isra.0"} {
		name := symbols.Readable(symbol)
		fmt.Println(name, "may be blamed:", symbols.Titled(name))
	}
	// Output:
	// __kmalloc may be blamed: false
	// ring_pop may be blamed: true
}
