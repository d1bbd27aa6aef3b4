// Package gate decides whether kernel logs show a bug that is not yet known, as "ksplat check" does.
//
// Known bugs come from a file ([Known]), from the logs of a baseline run, or from a store.
// [Check] changes none of them, so a failed job fails again when it is retried.
package gate

import (
	"context"
	"regexp"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/input"
)

// Options say what is known, and what else the logs must meet. With the zero value, every bug is new.
type Options struct {
	Known *Known
	// Baseline are the logs of an earlier run, whose bugs are known.
	Baseline []input.File
	// Store is only read. Its bugs are known, but one that it has as fixed
	// always fails, unless the log predates the fix.
	Store *store.Store

	// Expect are patterns, each of which some line of every log must match.
	Expect []*regexp.Regexp
	// Notices makes trouble that need not be a bug, such as an OOM kill, count as one.
	Notices bool
	// Host is the machine, for logs that do not name theirs.
	Host string
	// Now decides which entries of Known have expired. Zero means the present.
	Now time.Time

	// Symbolize, if set, adds source lines to each report.
	Symbolize func(*parser.Report)
	// FindSuspects, if set, is called for one incident of each finding.
	FindSuspects func(first *parser.Report, consequences ...*parser.Report)
}

// Check reads the logs and judges their incidents. A log that cannot be read
// is part of the result; the error is that of the store or the context.
func Check(ctx context.Context, logs []input.File, options Options) (*Result, error) {
	if options.Now.IsZero() {
		options.Now = time.Now()
	}
	r := &run{Options: options, byKey: map[sightingKey]*sighting{}, seen: map[dedup.Signature]bool{}}
	if err := r.readAll(ctx, logs); err != nil {
		return nil, err
	}
	r.cluster()
	if err := r.lookUp(ctx); err != nil {
		return nil, err
	}
	r.matchBaseline()
	return r.judge(), nil
}

// run is all that one call of Check has read.
type run struct {
	Options

	logs       []Log
	passedOver []error
	// hosts and releases are those that the logs show, with or without a report.
	hosts, releases []string

	// sightings are in the order of the logs.
	sightings []*sighting
	byKey     map[sightingKey]*sighting
	// signatures are the distinct ones of all reports, consequences included.
	signatures []dedup.Signature
	seen       map[dedup.Signature]bool
	buckets    []*bucket
}
