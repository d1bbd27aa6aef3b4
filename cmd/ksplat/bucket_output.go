package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
	"github.com/ksplat/ksplat/dedup/web"
)

// outputs are the files that the call asks for.
func (b *bucketCommand) outputs() []outputFile {
	return []outputFile{
		{
			flag: "--html", path: b.html, kind: "a web page",
			endings: []string{".html", ".htm"}, isKind: startsWith("<!doctype html>"),
		}, {
			flag: "--pprof", path: b.pprof, kind: "a profile",
			endings: []string{".pb.gz", ".pprof", ".prof"}, isKind: isProfile,
		},
	}
}

func isProfile(file io.Reader) bool {
	const largest = 16 << 20
	_, err := profile.Parse(io.LimitReader(file, largest))
	return err == nil
}

// present writes every view that was asked for, all of one state of the store.
func (b *bucketCommand) present(ctx context.Context, s *store.Store) error {
	if b.db.dsn != "" && b.by != dedup.ByBug {
		// A store's ids and states belong to its bugs, so this grouping is only shown.
		regrouped, err := s.Regrouped(ctx, b.by)
		if err != nil {
			return err
		}
		defer regrouped.Close()
		s = regrouped
	}
	out := b.cmd.OutOrStdout()
	options := view.Options{Color: wantsColor(out), Outcome: b.outcome}
	return s.View(ctx, func(snapshot *store.Snapshot) error {
		if err := warnOfPending(b.cmd, snapshot); err != nil {
			return err
		}
		buckets, err := b.selectBuckets(snapshot, &options)
		// The files come first: a pager or "head" may close the pipe, and end the run.
		if err == nil && b.html != "" {
			err = writeFile(b.html, func(w io.Writer) error { return web.WriteSelection(w, snapshot, buckets, b.query) })
		}
		if err == nil && b.pprof != "" {
			err = writeFile(b.pprof, func(w io.Writer) error { return view.Profile(w, snapshot, buckets) })
		}
		switch {
		case err != nil:
			return err
		case b.json:
			return view.JSON(out, snapshot, buckets, options)
		case b.show != "":
			return view.Detail(out, snapshot, buckets[0], options)
		}
		b.findingsFirst(buckets)
		return view.Table(out, snapshot, buckets, options)
	})
}

func warnOfPending(cmd *cobra.Command, snapshot *store.Snapshot) error {
	pending, err := snapshot.Pending()
	if pending > 0 {
		warn(cmd, fmt.Errorf("stored reports that are in no bucket yet: %d; the run that added them "+
			"is still going, or was stopped, and then the next run that writes will group them", pending))
	}
	return err
}

// maxFedTable is the most buckets of a store that are all shown after logs were added.
const maxFedTable = 100

func (b *bucketCommand) selectBuckets(snapshot *store.Snapshot, options *view.Options) ([]store.Bucket, error) {
	if b.show != "" {
		bucket, err := snapshot.Find(b.show)
		return []store.Bucket{bucket}, err
	}
	wantsAll := b.list || b.json || b.html != "" || b.pprof != "" || b.by != dedup.ByBug || b.query != store.Query{}
	if b.ingest == nil || b.db.dsn == "" || wantsAll {
		return snapshot.Buckets(b.query)
	}
	totals, err := snapshot.Totals(b.query)
	if err != nil {
		return nil, err
	}
	if totals.Buckets <= maxFedTable {
		return snapshot.Buckets(b.query)
	}
	options.Totals = totals
	buckets, err := snapshot.FindAll(b.ingest.Buckets())
	slices.SortStableFunc(buckets, func(x, y store.Bucket) int { return y.Incidents - x.Incidents })
	return buckets, err
}
