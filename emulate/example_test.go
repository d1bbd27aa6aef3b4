package emulate_test

import (
	"encoding/binary"
	"fmt"
	"log"

	"github.com/ksplat/ksplat/emulate"
)

// A guest sums the numbers up to 100, hands the sum to Go, and then reads
// through a null pointer.
func Example() {
	const text = 0xffff800080000000
	program := []uint32{
		0xd2800c81, //    mov  x1, #100
		0x8b010000, // 1: add  x0, x0, x1
		0xf1000421, //    subs x1, x1, #1
		0x54ffffc1, //    b.ne 1b
		0x9400003c, //    bl   text+0x100
		0xf9400420, //    ldr  x0, [x1, #8]
	}
	code, err := binary.Append(nil, binary.LittleEndian, program)
	if err != nil {
		log.Fatal(err)
	}

	m := emulate.New(emulate.Config{})
	segment := emulate.Segment{Addr: text, Size: emulate.PageSize, Data: code, Perm: emulate.PermExec}
	if err := m.Kernel().Load(&emulate.Image{Segments: []emulate.Segment{segment}}); err != nil {
		log.Fatal(err)
	}
	if err := m.Bind(text+0x100, func(m *emulate.Machine) { fmt.Println("sum:", m.X[0]) }); err != nil {
		log.Fatal(err)
	}
	m.PC = text
	fmt.Println(m.Run(1000))
	// Output:
	// sum: 5050
	// translation fault on read of size 8 at 0x8 at pc 0xffff800080000014
}
