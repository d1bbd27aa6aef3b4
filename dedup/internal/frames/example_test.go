package frames_test

import (
	"fmt"

	"github.com/ksplat/ksplat/dedup/internal/frames"
	"github.com/ksplat/ksplat/parser"
)

func ExamplePrinted() {
	stack := []parser.Frame{{Func: "kzalloc", Inline: true}, {Func: "ring_new"}, {Func: "ring_open"}}
	for frame, inlined := range frames.Printed(stack) {
		fmt.Println(frame.Func, len(inlined))
	}
	// Output:
	// ring_new 1
	// ring_open 0
}
