package disasm_test

import (
	"fmt"
	"log"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/disasm"
)

func ExampleAround() {
	code := []byte{0x48, 0x8b, 0x07, 0x8b, 0x40, 0x10, 0xc3}
	instructions, err := disasm.Around(parser.ArchAMD64, code, 3, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, in := range instructions {
		fmt.Println(in.Offset, in.Text)
	}
	// Output:
	// -3 mov (%rdi),%rax
	// 0 mov 0x10(%rax),%eax
}
