package kinds_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/kinds"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleCatalog() {
	report := splat.Report{Header: "BUG: soft lockup - CPU#1 stuck for 26s!"}
	kinds.Catalog().Retitle(&report)
	fmt.Println(report.Bug)
	// Output: soft-lockup
}
