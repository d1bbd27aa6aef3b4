package scrub_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/scrub"
)

func ExampleLine() {
	var line scrub.Line
	line.Read([]byte("\x1b[31m&lt;TASK&gt;\x1b[0m\r\n"), scrub.MaxText)
	fmt.Printf("%s starts at byte %d\n", line.Text, line.RawStart(0))
	// Output: <TASK> starts at byte 5
}
