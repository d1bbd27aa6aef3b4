// Package explore runs one guest many times, on every core, to reach the bugs
// that an ordinary run does not: those behind a failed allocation, and those
// that need a certain schedule. It lists each bug once.
package explore

import (
	"context"
	"fmt"
	goruntime "runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

// MaxRuns is the most that one exploration makes.
const MaxRuns = 1_000_000

// Finding is one bug.
type Finding struct {
	// Title is that of its bucket, or says what else went wrong.
	Title string
	// File and Line are where its report blames, if that is known.
	File string
	Line int
	// Runs counts those that met it.
	Runs int
	// Options are those of the first such run, which they repeat.
	Options runtime.Options
}

// Result is what came of an exploration.
type Result struct {
	// Tried counts the allocations or the seeds.
	Tried uint64
	// Findings are in the order of their first runs.
	Findings []Finding
}

// Explorer runs a guest.
type Explorer struct {
	Guest *runtime.Guest
	// Options are what all runs share. Their consoles are not written.
	Options runtime.Options
	// Symbolizer, if set, has the guest's ELF file. It makes for source lines and better buckets.
	Symbolizer *symbolize.Symbolizer
}

// Seeds runs the guest with count seeds, from that of the options on.
func (e Explorer) Seeds(ctx context.Context, count uint64) (Result, error) {
	if count > MaxRuns {
		return Result{}, fmt.Errorf("at most %d seeds can be tried at once", MaxRuns)
	}
	vary := func(run uint64) runtime.Options {
		options := e.Options
		options.Seed += run
		return options
	}
	var seen sightings
	err := e.runAll(ctx, 0, count, vary, &seen)
	return Result{count, seen.findings(e.Symbolizer, vary)}, err
}

// FailEach runs the guest as it is, and then once for each allocation of that run, which fails.
func (e Explorer) FailEach(ctx context.Context) (Result, error) {
	vary := func(run uint64) runtime.Options {
		options := e.Options
		options.FailAlloc = run
		return options
	}
	var seen sightings
	plain, err := e.run(ctx, 0, vary(0), &seen)
	if err != nil {
		return Result{}, err
	}
	if plain.Allocations > MaxRuns {
		return Result{}, fmt.Errorf("the guest makes %d allocations, and at most %d can be tried: run a smaller part of it",
			plain.Allocations, MaxRuns)
	}
	err = e.runAll(ctx, 1, plain.Allocations+1, vary, &seen)
	return Result{plain.Allocations, seen.findings(e.Symbolizer, vary)}, err
}

func (e Explorer) runAll(
	ctx context.Context, first, end uint64, vary func(uint64) runtime.Options, seen *sightings,
) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(goruntime.GOMAXPROCS(0))
	for run := first; run < end && running.Err() == nil; run++ {
		group.Go(func() error {
			_, err := e.run(running, run, vary(run), seen)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (e Explorer) run(
	ctx context.Context, run uint64, options runtime.Options, seen *sightings,
) (runtime.Result, error) {
	var console strings.Builder
	options.Console = &console
	result, err := e.Guest.RunContext(ctx, options)
	if err != nil {
		return result, err
	}
	if result.Reports > 0 {
		err = seen.addReports(run, console.String())
	}
	// A test that asserts on an allocation is right to fail with it.
	if result.FailedTests > 0 && options.FailAlloc == 0 {
		seen.addFailedTests(run, console.String())
	}
	return result, err
}
