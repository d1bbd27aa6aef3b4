package golden_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ksplat/ksplat/golden"
)

func ExampleRun() {
	results, err := golden.Run(context.Background(), "scenarios/demo.c", golden.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		if r.Err != nil {
			log.Fatal(r.Err)
		}
		fmt.Printf("%d reports, %d failures, %d differences\n", r.Reports, len(r.Failures), len(r.Differences))
	}
	// Output: 2 reports, 0 failures, 0 differences
}
