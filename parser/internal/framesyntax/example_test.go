package framesyntax_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/framesyntax"
)

func ExampleFind() {
	line := []byte(" ? ring_pop+0x24/0x80 [ring]")
	for _, m := range framesyntax.Find(nil, line) {
		fmt.Printf("%s+%d in %s, unreliable: %v\n", m.Name.Of(line), m.Offset, m.Module.Of(line), m.Unreliable)
	}
	// Output: ring_pop+36 in ring, unreliable: true
}
