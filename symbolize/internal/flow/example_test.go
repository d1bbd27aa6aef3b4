package flow_test

import (
	"debug/elf"
	"fmt"

	"github.com/ksplat/ksplat/symbolize/internal/flow"
)

func ExampleFollow() {
	const entry = 0x1000
	code := []byte{0x48, 0x83, 0xc7, 0x10, 0x8b, 0x47, 0x04} // add $0x10,%rdi; mov 0x4(%rdi),%eax
	parts := []flow.Part{{Addr: entry, Bytes: code}}
	f := flow.Follow(flow.Code{Machine: flow.MachineFor(elf.EM_X86_64), Entry: entry, Parts: parts})
	access := f.Instructions[1].Access
	fmt.Println("from an argument:", access.Address.Symbol.Origin == flow.Entry)
	fmt.Println(access.Size, "bytes at offset", access.Address.Offset)
	// Output:
	// from an argument: true
	// 4 bytes at offset 20
}
