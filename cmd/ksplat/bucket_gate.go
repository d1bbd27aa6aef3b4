package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// maxNamedFindings keeps the first run over a large backlog from printing its table twice.
const maxNamedFindings = 20

// nameFindings finds the buckets that fail --fail-on-new, and names them on standard error.
func (b *bucketCommand) nameFindings(ctx context.Context, s *store.Store) error {
	return s.View(ctx, func(snapshot *store.Snapshot) error {
		buckets, err := snapshot.FindAll(slices.Concat(b.outcome.Reopened, b.outcome.New))
		b.findings = slices.DeleteFunc(buckets, func(bucket store.Bucket) bool {
			return bucket.Severity == parser.SeverityNotice && !b.notices
		})
		// Without a store, the table is nothing but findings.
		if err != nil || b.db.dsn == "" {
			return err
		}
		for _, bucket := range b.findings[:min(len(b.findings), maxNamedFindings)] {
			line := fmt.Sprintf("new: %s  %s", bucket.ID, bucket.Title)
			if slices.Contains(b.outcome.Reopened, bucket.ID) {
				entry, err := snapshot.Entry(bucket.ReopenedBy)
				if line = fmt.Sprintf("reopened: %s  %s", bucket.ID, bucket.Title); err == nil {
					line += " (by " + view.Where(entry.Occurrence) + ")"
				}
			}
			if _, err := fmt.Fprintln(b.cmd.ErrOrStderr(), "ksplat:", termtext.Escape(line)); err != nil {
				return err
			}
		}
		if len(b.findings) > maxNamedFindings {
			warn(b.cmd, fmt.Errorf("and %d more", len(b.findings)-maxNamedFindings))
		}
		return nil
	})
}

// verdict ends a run with --fail-on-new that had no trouble. Only then has its user
// learnt of the findings, and only then may a later run pass over them.
func (b *bucketCommand) verdict(ctx context.Context) error {
	if b.ingest == nil {
		return nil
	}
	if err := b.ingest.Acknowledge(ctx); err != nil || len(b.findings) == 0 {
		return err
	}
	return errFinding
}

// findingsFirst moves the buckets that fail the gate to the top of a list.
func (b *bucketCommand) findingsFirst(buckets []store.Bucket) {
	rank := map[string]int{}
	for _, finding := range b.findings {
		rank[finding.ID] = 1
	}
	slices.SortStableFunc(buckets, func(x, y store.Bucket) int { return rank[y.ID] - rank[x.ID] })
}
