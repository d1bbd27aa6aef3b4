package scenario_test

import (
	"fmt"
	"log"

	"github.com/ksplat/ksplat/golden/internal/scenario"
)

func Example() {
	s, err := scenario.Parse("//@ case stale\nuse(p); //@ report slab-use-after-free in stale\n")
	if err != nil {
		log.Fatal(err)
	}
	silence := []scenario.Outcome{{}}
	for _, mismatch := range s.Variants[0].Check("stale.c", silence) {
		fmt.Printf("line %d: %s\n", mismatch.Line, mismatch.Text)
	}
	// Output: line 2: slab-use-after-free in stale was not reported: got 0 of 1 reports
}
