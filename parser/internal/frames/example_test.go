package frames_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/lines"
)

func ExampleScanner() {
	var scanner frames.Scanner
	for _, text := range []string{" asm_exc_page_fault+0x26/0x30", " ring_pop+0x1c/0x80 [ring]"} {
		frame := scanner.Scan(&lines.Line{Text: []byte(text)})[0].Frame
		fmt.Println(frame.Func, "exact:", frame.Exact)
	}
	// Output:
	// asm_exc_page_fault exact: false
	// ring_pop exact: true
}
