package title_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleTemplate_Apply() {
	report := splat.Report{Site: splat.Frame{Func: "ring_pop.isra.0"}}
	template := title.Template{Bug: "$1", Title: "KASAN: {bug} in {func}"}
	template.Apply(&report, &pattern.Fields{[]byte("use after free")})
	fmt.Println(report.Title)
	// Output: KASAN: use-after-free in ring_pop
}
