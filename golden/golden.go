// Package golden checks the whole toolkit against scenarios: small C files that
// state, beside each bug, what must be found.
//
// Each scenario is run on the reference kernel, and its console is parsed,
// symbolized and bucketed. The result is held first against the scenario's own
// expectations, and then against the golden files in the folder of the same name.
package golden

import (
	"context"
	"fmt"
	goruntime "runtime"

	"golang.org/x/sync/errgroup"
)

//go:generate go run ../cmd/ksplat golden --rebuild --update scenarios

// Options say how to treat golden files. The zero value only compares, and
// needs no compiler.
type Options struct {
	// Update rewrites the golden files of each scenario that meets its
	// expectations, compiling it first if its source has changed.
	Update bool
	// Rebuild compiles every scenario, and treats the ELF files like the rest.
	Rebuild bool
}

// Result is what came of one scenario.
type Result struct {
	Path    string // of the C file
	Runs    int    // cases, counted once for each variant
	Reports int

	// Err says why the scenario could not be read, built or run.
	Err error
	// Failures are the expectations that were not met. Update cannot mend them.
	Failures []Failure
	// Differences are the golden files that did not match. With Update, and no
	// Err or Failures, they have been rewritten.
	Differences []Difference
}

// Failure is an expectation that was not met.
type Failure struct {
	Line          int // of the directive
	Variant, Case string
	Message       string
	Console       string // what the case printed, symbolized
}

// Difference is a golden file that is missing, left over or not as it should be.
type Difference struct {
	Path    string
	Summary string // such as "is missing"
	Diff    string // in unified format, where both sides are text
}

// Run checks the scenario at path, or all of those in a folder and below, on
// every core. Results are in order of path.
func Run(ctx context.Context, path string, options Options) ([]Result, error) {
	sources, err := find(path)
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, fmt.Errorf("%s: no scenarios: a scenario is a .c file with //@ directives", path)
	}
	results := make([]Result, len(sources))
	var group errgroup.Group
	group.SetLimit(goruntime.GOMAXPROCS(0))
	for i, source := range sources {
		group.Go(func() error {
			results[i] = Result{Path: source.path, Err: source.err}
			if source.err == nil {
				results[i].Err = source.check(ctx, options, &results[i])
			}
			return ctx.Err()
		})
	}
	return results, group.Wait()
}
