package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/google/pprof/profile"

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
		if err := b.warnOfPending(snapshot); err != nil {
			return err
		}
		buckets, err := b.selectBuckets(snapshot)
		// The files come first: a pager or "head" may close the pipe, and end the run.
		if err == nil && b.html != "" {
			err = writeFile(b.html, func(w io.Writer) error { return web.WritePage(w, snapshot, buckets) })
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
		return view.Table(out, snapshot, buckets, options)
	})
}

// maxNamedFindings keeps the first run over a large backlog from printing its table twice.
const maxNamedFindings = 20

// nameFindings says which buckets fail the gate, since a long table hides them.
func (b *bucketCommand) nameFindings(ctx context.Context, s *store.Store) error {
	ids := slices.Concat(b.outcome.Reopened, b.outcome.New)
	return s.View(ctx, func(snapshot *store.Snapshot) error {
		for i, id := range ids[:min(len(ids), maxNamedFindings)] {
			bucket, err := snapshot.Find(id)
			if err != nil {
				return err
			}
			news := "new"
			if i < len(b.outcome.Reopened) {
				news = "reopened"
			}
			warn(b.cmd, fmt.Errorf("%s: %s  %s", news, bucket.ID, bucket.Title))
		}
		if len(ids) > maxNamedFindings {
			warn(b.cmd, fmt.Errorf("and %d more", len(ids)-maxNamedFindings))
		}
		return nil
	})
}

func (b *bucketCommand) warnOfPending(snapshot *store.Snapshot) error {
	pending, err := snapshot.Pending()
	if pending > 0 {
		warn(b.cmd, fmt.Errorf("stored reports that are in no bucket yet: %d; the run that added them "+
			"is still going, or was stopped, and then the next run that writes will group them", pending))
	}
	return err
}

func (b *bucketCommand) selectBuckets(snapshot *store.Snapshot) ([]store.Bucket, error) {
	if b.show == "" {
		return snapshot.Buckets(b.query)
	}
	bucket, err := snapshot.Find(b.show)
	return []store.Bucket{bucket}, err
}
