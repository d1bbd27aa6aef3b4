package store

import (
	"context"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ksplat/ksplat/parser"
)

const (
	// batchSize is the most reports in one transaction.
	batchSize = 5000
	// flushEvery is the longest that a report waits for its transaction, and that one lasts.
	flushEvery = time.Second
)

// Log is a kernel log to take reports from.
type Log struct {
	Name string
	Text io.Reader
	// Time is when its reports count as seen, unless its lines have dates. Zero means now.
	Time time.Time
	// Symbolize, if set, adds source lines to each report.
	Symbolize func(*parser.Report)
}

// Outcome is what an [Ingest] did.
type Outcome struct {
	// Added counts the reports that were stored, and Known those that already were.
	Added, Known int
	// New and Reopened are the ids of the buckets that the logs made or brought back.
	New, Reopened []string
}

// Ingest is one run of feeding logs to a store. Logs are parsed in the caller's
// goroutine, while a second makes records and a third writes them. Its methods must not be called concurrently.
type Ingest struct {
	store   *Store
	lines   anchorReader
	reports chan foundReport
	// failed is done once a worker has failed.
	workers *errgroup.Group
	failed  context.Context

	// generation is the store's at the start.
	generation int64
	// signatures are those of the logs' reports, new or not.
	signatures map[int64]bool
	outcome    Outcome
}

// Ingest starts a run, which [Ingest.Finish] must end. A store that older rules
// grouped is rebuilt first.
func (s *Store) Ingest(ctx context.Context) (*Ingest, error) {
	in := &Ingest{store: s, reports: make(chan foundReport, 256), signatures: map[int64]bool{}}
	err := s.write(ctx, func(t *tx) error {
		status, err := s.upgradeRules(t)
		in.generation = status.generation
		return err
	})
	if err != nil {
		return nil, err
	}
	in.workers, in.failed = errgroup.WithContext(ctx)
	records := make(chan record, batchSize)
	in.workers.Go(func() error { return in.makeRecords(records) })
	in.workers.Go(func() error { return in.writeRecords(in.failed, records) })
	return in, nil
}

// Add reads a log. An error is the log's own, and its reports up to there are kept.
// If the store fails, Add stops reading, and [Ingest.Failed] tells.
func (in *Ingest) Add(log Log) error {
	lines := &in.lines
	lines.reset(log.Text)
	defer lines.Close()
	for report, err := range parser.ReportsFrom(lines) {
		if err != nil {
			return err
		}
		report.File = log.Name
		if log.Symbolize != nil {
			log.Symbolize(report)
		}
		place, seen := lines.locate(report.Line)
		if seen.IsZero() {
			seen = log.Time
		}
		if seen.IsZero() {
			seen = time.Now()
		}
		if !send(in.failed, in.reports, foundReport{report, place, seen}) {
			break
		}
	}
	return nil
}

func send[T any](ctx context.Context, to chan<- T, value T) bool {
	select {
	case to <- value:
		return true
	case <-ctx.Done():
		return false
	}
}

// Failed reports whether the store has failed, so that more logs are of no use.
func (in *Ingest) Failed() bool { return in.failed.Err() != nil }

// Finish stores the remaining reports and settles the buckets.
func (in *Ingest) Finish() (Outcome, error) {
	close(in.reports)
	err := in.workers.Wait()
	return in.outcome, err
}

func (in *Ingest) makeRecords(records chan<- record) error {
	defer close(records)
	for s := range in.reports {
		r, err := s.record(in.store.mode)
		if err != nil || !send(in.failed, records, r) {
			return err
		}
	}
	return nil
}

func (in *Ingest) writeRecords(ctx context.Context, records <-chan record) error {
	var batch []record
	flush := func() error {
		defer func() { batch = batch[:0] }()
		return in.commit(ctx, batch)
	}
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	for idle, unsettled := false, false; ; {
		var err error
		select {
		case r, more := <-records:
			if !more {
				if err := flush(); err != nil {
					return err
				}
				return in.store.write(ctx, in.settleAndFindNews)
			}
			batch, idle, unsettled = append(batch, r), false, true
			if len(batch) == batchSize {
				err = flush()
			}
		case <-ticker.C:
			err = flush()
			// A live log that has gone quiet should show in the buckets.
			if err == nil && idle && unsettled && len(records) == 0 {
				err, unsettled = in.store.write(ctx, settle), false
			}
			idle = true
		}
		if err != nil {
			return err
		}
	}
}

// commit stores a batch. Over a slow link that takes several transactions, so that
// other writers get their turn.
func (in *Ingest) commit(ctx context.Context, batch []record) error {
	for len(batch) > 0 {
		done, added := 0, 0
		err := in.store.write(ctx, func(t *tx) error {
			w, err := newReportWriter(t, in.store.temporary)
			if err != nil {
				return err
			}
			for start := time.Now(); done < len(batch) && time.Since(start) < flushEvery; done++ {
				isNew, err := w.put(&batch[done])
				if err != nil {
					return err
				}
				if isNew {
					added++
				}
				in.signatures[batch[done].signature.id] = true
			}
			return w.finish()
		})
		if err != nil {
			return err
		}
		in.outcome.Added += added
		in.outcome.Known += done - added
		batch = batch[done:]
	}
	return nil
}

// settleAndFindNews settles the buckets, and finds those that are news of this run. It does
// not matter which of several writers did the settling.
func (in *Ingest) settleAndFindNews(t *tx) error {
	if err := settle(t); err != nil {
		return err
	}
	type news struct {
		signature, created int64
		bucket             string
	}
	rows, err := collect(t, func(n *news) []any { return []any{&n.signature, &n.created, &n.bucket} },
		`SELECT m.signature, b.created, b.id FROM ksplat_buckets b JOIN ksplat_members m ON m.bucket = b.id
		WHERE b.created > $1 OR b.reopened > $1 ORDER BY b.id`, in.generation)
	last := ""
	for _, row := range rows {
		if !in.signatures[row.signature] || row.bucket == last {
			continue
		}
		last = row.bucket
		if row.created > in.generation {
			in.outcome.New = append(in.outcome.New, row.bucket)
		} else {
			in.outcome.Reopened = append(in.outcome.Reopened, row.bucket)
		}
	}
	return err
}
