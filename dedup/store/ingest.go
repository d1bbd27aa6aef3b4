package store

import (
	"cmp"
	"context"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

const (
	// batchSize is the most reports in one transaction.
	batchSize = 2000
	// flushEvery is the longest that a report waits for its transaction.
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
	// Labels say where the log comes from, each as KEY=VALUE. See [CheckLabels].
	Labels []string
	// Joined says that the log was put together from pieces, which an older release may have stored one by one.
	Joined bool
}

// Outcome is what an [Ingest] did.
type Outcome struct {
	// Added counts the reports that were stored, and Known those that already were.
	Added, Known int
	// New and Reopened are the ids of the buckets that the logs made or brought back.
	New, Reopened []string
}

// Ingest is one run of feeding logs to a store. Logs are parsed in the caller's goroutine,
// while another writes their reports. Its methods must not be called concurrently.
type Ingest struct {
	store    *Store
	rules    dedup.Rules
	lines    anchorReader
	arrivals chan *arrival
	// failed is done once the writer has failed.
	writer *errgroup.Group
	failed context.Context

	// generation is the store's at the start.
	generation int64
	// examples maps each signature of the logs' reports to one of them, new or not.
	examples map[int64]int64
	// holds is set for the run of a gate.
	holds   bool
	buckets []string
	outcome Outcome
}

// Ingest starts a run, which [Ingest.Finish] must end. A store that older rules
// grouped is rebuilt first.
func (s *Store) Ingest(ctx context.Context) (*Ingest, error) {
	in := &Ingest{store: s, arrivals: make(chan *arrival, batchSize), examples: map[int64]int64{}}
	err := s.write(ctx, func(t *tx) error {
		status, err := s.upgradeRules(t)
		if err != nil {
			return err
		}
		corrections, err := loadCorrections(t)
		in.generation, in.rules, in.lines.keepsText = status.generation, rulesOf(corrections), status.hasOtherParsers()
		return err
	})
	if err != nil {
		return nil, err
	}
	in.writer, in.failed = errgroup.WithContext(ctx)
	in.writer.Go(func() error { return in.writeAll(in.failed) })
	return in, nil
}

// Add reads a log. An error is the log's own, and its reports up to there are kept.
// If the store fails, Add stops reading, and [Ingest.Failed] tells.
func (in *Ingest) Add(log Log) error {
	if err := CheckLabels(log.Labels); err != nil {
		return err
	}
	lines := &in.lines
	lines.reset(log.Text)
	defer lines.Close()
	from := &reading{fileTime: log.Time.Unix(), claimed: map[int64]bool{}}
	signer := newLogSigner(in.rules, in.store.mode)
	for report, err := range parser.ReportsFrom(lines) {
		if err != nil {
			return err
		}
		report.File = log.Name
		a := &arrival{from: from, original: report.Text, atEnd: lines.ended, joined: log.Joined || lines.hasParts}
		a.symbolize(report, log.Symbolize)
		place, date := lines.locate(report.Line)
		a.setText(report, place)
		a.seen, a.labels = cmp.Or(date, log.Time, time.Now()).Unix(), joinLabels(log.Labels)
		a.signed = signer.sign(report)
		a.describe(report, a.signed)
		a.words = wordsOf(&a.record, report)
		if at, _ := lines.index(report.Line); at < contextLines && report.Corrupted != "" {
			a.remnant = report.Uptime.Value
		}
		if lines.keepsText {
			a.excerpt = lines.around(report.Line)
		}
		select {
		case in.arrivals <- a:
		case <-in.failed.Done():
			return nil
		}
	}
	return nil
}

// Failed reports whether the store has failed, so that more logs are of no use.
func (in *Ingest) Failed() bool { return in.failed.Err() != nil }

// Finish stores the remaining reports and settles the buckets.
func (in *Ingest) Finish() (Outcome, error) {
	close(in.arrivals)
	err := in.writer.Wait()
	return in.outcome, err
}

// Buckets returns the ids of the buckets that hold the logs' reports, once the run has finished.
func (in *Ingest) Buckets() []string { return in.buckets }

func (in *Ingest) writeAll(ctx context.Context) error {
	var batch []*arrival
	flush := func() error {
		defer func() { batch = nil }()
		if len(batch) == 0 {
			return nil
		}
		return in.store.write(ctx, func(t *tx) error { return in.put(t, batch) })
	}
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	for idle, unsettled := false, false; ; {
		var err error
		select {
		case a, more := <-in.arrivals:
			if !more {
				return in.finish(ctx, batch)
			}
			batch, idle, unsettled = append(batch, a), false, true
			if len(batch) == batchSize {
				err = flush()
			}
		case <-ticker.C:
			err = flush()
			// A live log that has gone quiet should show in the buckets.
			if err == nil && idle && unsettled && len(in.arrivals) == 0 {
				unsettled = false
				err = in.store.write(ctx, func(t *tx) error { return in.store.settle(t, scope{}) })
			}
			idle = true
		}
		if err != nil {
			return err
		}
	}
}

// finish stores the last batch, and settles the buckets.
func (in *Ingest) finish(ctx context.Context, batch []*arrival) error {
	if len(batch) > 0 {
		if err := in.store.write(ctx, func(t *tx) error { return in.put(t, batch) }); err != nil {
			return err
		}
	}
	return in.store.write(ctx, func(t *tx) error {
		if err := in.store.settle(t, scope{}); err != nil {
			return err
		}
		return in.findNews(t)
	})
}

func (in *Ingest) put(t *tx, batch []*arrival) error {
	w, err := in.store.newReportWriter(t)
	if err == nil {
		err = w.put(batch, in.rules)
	}
	if err != nil {
		return err
	}
	for _, a := range batch {
		id := a.id
		if a.known == nil {
			in.outcome.Added++
		} else {
			in.outcome.Known++
			id = a.known.id
		}
		if in.examples[a.signed.id] == 0 {
			in.examples[a.signed.id] = id
			in.hold(t, id)
		}
	}
	return nil
}
