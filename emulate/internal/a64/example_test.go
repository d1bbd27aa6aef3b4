package a64_test

import (
	"fmt"

	"github.com/ksplat/ksplat/emulate/internal/a64"
)

func ExampleDecode() {
	i := a64.Decode(0x91000441) // add x1, x2, #1
	fmt.Println(i.Op == a64.AddImm, i.D, i.N, i.Imm)
	// Output: true 1 2 1
}
