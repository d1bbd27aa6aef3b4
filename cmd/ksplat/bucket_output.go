package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
	"github.com/ksplat/ksplat/dedup/web"
)

// checkOutputs refuses a file that cannot be written, or that is one of the inputs.
func (b *bucketCommand) checkOutputs(args []string) error {
	for _, output := range []string{b.html, b.pprof} {
		if output == "" {
			continue
		}
		if _, err := os.Stat(filepath.Dir(output)); err != nil {
			return fmt.Errorf("%s: its folder does not exist", output)
		}
		existing, err := os.Stat(output)
		if output == stdinName || err == nil && existing.IsDir() {
			return fmt.Errorf("%s is no file: name one to write", output)
		}
		for _, input := range append([]string{b.db.dsn}, args...) {
			info, err := os.Stat(input)
			if filepath.Clean(input) == filepath.Clean(output) || err == nil && os.SameFile(info, existing) {
				return fmt.Errorf("%s is an input of this run: name another file to write", output)
			}
		}
	}
	return nil
}

// present writes every view that was asked for, all of one state of the store.
func (b *bucketCommand) present(ctx context.Context, s *store.Store, query store.Query, outcome store.Outcome) error {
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
	options := view.Options{Color: wantsColor(out), Outcome: outcome}
	return s.View(ctx, func(snapshot *store.Snapshot) error {
		if err := b.warnOfPending(snapshot); err != nil {
			return err
		}
		buckets, err := b.selectBuckets(snapshot, query)
		switch {
		case err != nil:
		case b.json:
			err = view.JSON(out, snapshot, buckets, options)
		case b.show != "":
			err = view.Detail(out, snapshot, buckets[0], options)
		default:
			err = view.Table(out, snapshot, buckets, options)
		}
		if err == nil && b.html != "" {
			err = writeFile(b.html, func(w io.Writer) error { return web.WritePage(w, snapshot, buckets) })
		}
		if err == nil && b.pprof != "" {
			err = writeFile(b.pprof, func(w io.Writer) error { return view.Profile(w, snapshot, buckets) })
		}
		return err
	})
}

func (b *bucketCommand) warnOfPending(snapshot *store.Snapshot) error {
	pending, err := snapshot.Pending()
	if pending > 0 {
		warn(b.cmd, fmt.Errorf("stored reports that are in no bucket yet: %d; the run that added them is still going, "+
			"or was stopped, and then the next run that writes will group them", pending))
	}
	return err
}

func (b *bucketCommand) selectBuckets(snapshot *store.Snapshot, query store.Query) ([]store.Bucket, error) {
	if b.show == "" {
		return snapshot.Buckets(query)
	}
	bucket, err := snapshot.Find(b.show)
	return []store.Bucket{bucket}, err
}

func writeFile(name string, write func(io.Writer) error) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return cmp.Or(write(file), file.Close())
}
