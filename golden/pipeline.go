package golden

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

// caseRun is what came of a case, at each stage.
type caseRun struct {
	scenario.Outcome
	symbolized string
}

// runVariant takes each case through run, parse and symbolize, and all of them
// together through bucket.
func runVariant(ctx context.Context, v scenario.Variant, p plan, elf []byte) ([]caseRun, error) {
	guest, err := runtime.Load(elf)
	if err != nil {
		return nil, err
	}
	var problems []error
	symbolizer := symbolize.NewContext(ctx, symbolize.Options{
		Files:     []symbolize.File{{Name: v.Name + elfSuffix, Data: elf}},
		OnProblem: func(problem *symbolize.Problem) { problems = append(problems, problem) },
	})
	defer symbolizer.Close()

	runs := make([]caseRun, len(p.runs))
	for i, options := range p.runs {
		runs[i], err = runCase(ctx, guest, options, symbolizer)
		if err = errors.Join(append(problems, err, ctx.Err())...); err != nil {
			return nil, fmt.Errorf("case %s: %w", v.Cases[i].Name, err)
		}
	}
	assignBuckets(runs)
	return runs, nil
}

func runCase(
	ctx context.Context, guest *runtime.Guest, options runtime.Options, symbolizer *symbolize.Symbolizer,
) (run caseRun, err error) {
	var console, symbolized strings.Builder
	options.Console, options.CallSite = &console, symbolizer.CallSite
	result, err := guest.RunContext(ctx, options)
	if err != nil {
		return run, err
	}
	run.Console = console.String()
	var linker parser.Linker
	for report, err := range parser.Reports(strings.NewReader(run.Console)) {
		if err != nil {
			return run, err
		}
		symbolizer.Report(report)
		symbolizer.NameMember(report)
		symbolizer.FindLocks(report)
		linker.Link(report)
		run.Reports = append(run.Reports, scenario.Found{Report: report})
	}
	run.Complained = result.Reports+result.FailedTests > 0
	err = symbolizer.Log(&symbolized, strings.NewReader(run.Console), symbolize.Format{})
	run.symbolized = symbolized.String()
	return run, err
}

func assignBuckets(runs []caseRun) {
	var found []*scenario.Found
	var reports []*parser.Report
	for _, run := range runs {
		for i := range run.Reports {
			found, reports = append(found, &run.Reports[i]), append(reports, run.Reports[i].Report)
		}
	}
	for _, bucket := range dedup.Group(reports, dedup.ByBug) {
		for _, member := range bucket.Members {
			found[member].Bucket = bucket.ID
		}
	}
}
