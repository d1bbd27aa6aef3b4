package explore_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"testing"

	"github.com/ksplat/ksplat/golden/explore"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/runtime"
)

func ExampleExplorer_FailEach() {
	elf, err := os.ReadFile("../scenarios/checks/allocations/default.elf")
	if err != nil {
		log.Fatal(err)
	}
	guest, err := runtime.Load(elf)
	if err != nil {
		log.Fatal(err)
	}
	explorer := explore.Explorer{Guest: guest, Options: runtime.Options{Entries: []string{"open_ring"}}}
	result, err := explorer.FailEach(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range result.Findings {
		fmt.Printf("allocation %d of %d: %s\n", finding.Options.FailAlloc, result.Tried, finding.Title)
	}
	// Output: allocation 3 of 3: KASAN: slab-use-after-free Read in ring_create
}

func loadRace(t *testing.T) explore.Explorer {
	t.Helper()
	guest, err := runtime.Load(must.Read(t, "../scenarios/checks/race/default.elf"))
	must.OK(t, err)
	return explore.Explorer{Guest: guest, Options: runtime.Options{Entries: []string{"close_while_reading"}}}
}

func TestSeedsFindARaceThatItsOptionsRepeat(t *testing.T) {
	explorer := loadRace(t)
	result, err := explorer.Seeds(t.Context(), 30)
	must.OK(t, err)
	if len(result.Findings) != 1 || result.Findings[0].Runs == 30 {
		t.Fatalf("got %+v, want one bug that only some seeds meet", result)
	}
	first := result.Findings[0].Options
	for seed := range first.Seed + 1 {
		options := first
		options.Seed = seed
		again, err := explorer.Guest.Run(options)
		must.OK(t, err)
		if found := again.Reports > 0; found != (seed == first.Seed) {
			t.Errorf("seed %d gives %+v, and the first to find the bug is said to be %d", seed, again, first.Seed)
		}
	}
}

func TestCancelStopsAnExploration(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := loadRace(t).Seeds(ctx, explore.MaxRuns); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
