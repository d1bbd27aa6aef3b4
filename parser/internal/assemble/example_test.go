package assemble_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleAssembler() {
	family := &assemble.Family{Tool: splat.ToolBug, End: assemble.WithTrace, Kinds: []assemble.Kind{
		{Header: "ring %d overran", Bug: "overrun", Title: "ring overran in {func}"},
	}}
	a := assemble.New(assemble.NewCatalog(new(assemble.Family), family))
	for _, text := range []string{"ring 3 overran", "CPU: 0 PID: 7 Comm: sh Not tainted 6.12.0", " ring_push+0x1c/0x80"} {
		a.Feed(&lines.Line{Text: []byte(text)})
	}
	a.CloseAll()
	fmt.Println(a.Collect()[0].Title)
	// Output: ring overran in ring_push
}
