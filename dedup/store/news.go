package store

import (
	"context"
	"maps"
	"slices"
)

// Hold makes the run that of a gate. What it finds new or reopened stays so, for every later
// gate that sees the bug, until [Ingest.Acknowledge] is called or the bucket is marked as fixed
// or ignored. So a run that dies before it has told anyone loses no finding. Call it before Add.
func (in *Ingest) Hold() { in.holds = true }

// hold keeps the generation from which on the bucket of a report counts as news.
func (in *Ingest) hold(t *tx, report int64) {
	if in.holds && !in.store.temporary {
		t.exec(`INSERT INTO ksplat_held (report, generation) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
			report, in.generation)
	}
}

// Acknowledge says that someone has been told of a finished run's findings. See [Ingest.Hold].
func (in *Ingest) Acknowledge(ctx context.Context) error {
	return in.store.write(ctx, func(t *tx) error {
		holds, err := loadHolds(t)
		if err != nil {
			return err
		}
		buckets, err := in.loadBuckets(t)
		for _, h := range holds {
			if buckets[h.bucket] != nil {
				t.exec(`DELETE FROM ksplat_held WHERE report = $1`, h.report)
			}
		}
		return err
	})
}

// hold is a row of ksplat_held, with its report's bucket.
type hold struct {
	report, generation int64
	bucket             string
}

func loadHolds(t *tx) ([]hold, error) {
	return collect(t, func(h *hold) []any { return []any{&h.report, &h.generation, &h.bucket} },
		`SELECT h.report, h.generation, m.bucket FROM ksplat_held h CROSS JOIN ksplat_reports r CROSS JOIN ksplat_members m
		WHERE r.id = h.report AND m.signature = r.signature`)
}

// loadBuckets returns the buckets that the run's reports are in.
func (in *Ingest) loadBuckets(t *tx) (map[string]*bucketRow, error) {
	among, arg := in.store.engine.among(slices.Sorted(maps.Values(in.examples)))
	rows, err := collect(t, (*bucketRow).fields, `SELECT `+bucketColumns+` FROM ksplat_buckets WHERE id IN
		(SELECT m.bucket FROM ksplat_reports r CROSS JOIN ksplat_members m
		WHERE r.id `+among+` AND m.signature = r.signature)`, arg)
	return byID(rows), err
}

// findNews finds the buckets that are news of this run. It does not matter which of
// several writers has settled them.
func (in *Ingest) findNews(t *tx) error {
	buckets, err := in.loadBuckets(t)
	if err != nil {
		return err
	}
	since := map[string]int64{}
	for id := range buckets {
		since[id] = in.generation
	}
	if in.holds {
		holds, err := loadHolds(t)
		if err != nil {
			return err
		}
		for _, h := range holds {
			if b := buckets[h.bucket]; b != nil && b.state == StateOpen {
				since[b.id] = min(since[b.id], h.generation)
			}
		}
	}
	in.buckets = slices.Sorted(maps.Keys(buckets))
	for _, id := range in.buckets {
		switch b := buckets[id]; {
		case b.created > since[id]:
			in.outcome.New = append(in.outcome.New, id)
		case b.reopened > since[id]:
			in.outcome.Reopened = append(in.outcome.Reopened, id)
		}
	}
	return nil
}
