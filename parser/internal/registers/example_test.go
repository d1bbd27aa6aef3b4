package registers_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleReader() {
	var reader registers.Reader
	var report splat.Report
	reader.Take(&report, []byte("RAX: 0000000000000000 RBX: ffff888003b1a0c8"), true)
	fmt.Println(report.Arch, report.Registers)
	// Output: x86_64 [{rax 0x0} {rbx 0xffff888003b1a0c8}]
}
