package store

import (
	"context"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// A bucket's suspects are those of its best report, unless only another has source lines.
const (
	// firstsOfBucket joins the signatures s of the bucket $1 with a first report f.
	firstsOfBucket = `FROM ksplat_buckets b CROSS JOIN ksplat_members m CROSS JOIN ksplat_signatures s
		CROSS JOIN ksplat_reports f WHERE b.id = $1 AND m.bucket = b.id AND s.id = m.signature AND f.follows = 0`
	bestForSuspects = ` ORDER BY f.source IS NULL, s.id <> b.best, s.id LIMIT 1`
	selectSuspects  = `SELECT f.suspects ` + firstsOfBucket +
		` AND f.id = s.example AND f.suspects <> ''` + bestForSuspects
)

// FindSuspects gives suspects to each of the buckets, unless its best report has some.
// find sets first.Suspects, as the symbolizer's method of that name does. It may take its time:
// no lock is held meanwhile.
func (s *Store) FindSuspects(
	ctx context.Context, buckets []string, find func(first *parser.Report, consequences ...*parser.Report),
) error {
	const atOnce = 200
	for ids := range slices.Chunk(buckets, atOnce) {
		var incidents [][]storedReport
		err := s.read(ctx, func(t *tx) (err error) {
			incidents, err = s.incidentsWithoutSuspects(t, ids)
			return err
		})
		if err != nil {
			return err
		}
		if len(incidents) == 0 {
			continue
		}
		for _, incident := range incidents {
			reports := reportsOf(incident)
			find(reports[0], reports[1:]...)
		}
		err = s.write(ctx, func(t *tx) error {
			for _, incident := range incidents {
				first := incident[0]
				// "null" says that none were found, so that nobody looks again.
				t.exec(`UPDATE ksplat_reports SET suspects = $2 WHERE id = $1 AND pruned = 0`, first.id, asJSON(first.Suspects))
				t.exec(`UPDATE ksplat_signatures SET example = $1
					WHERE id = (SELECT signature FROM ksplat_reports WHERE id = $1 AND pruned = 0)`, first.id)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// FindAllSuspects is [Store.FindSuspects] for every bucket.
func (s *Store) FindAllSuspects(ctx context.Context, find func(*parser.Report, ...*parser.Report)) error {
	var ids []string
	err := s.read(ctx, func(t *tx) (err error) {
		ids, err = collect(t, oneColumn[string], `SELECT id FROM ksplat_buckets ORDER BY id`)
		return err
	})
	if err != nil {
		return err
	}
	return s.FindSuspects(ctx, ids, find)
}

func (s *Store) incidentsWithoutSuspects(t *tx, buckets []string) ([][]storedReport, error) {
	firsts, err := collectEach(t, (*record).fields, `SELECT `+recordColumns+` FROM ksplat_reports
		WHERE suspects = '' AND id = (SELECT f.id `+firstsOfBucket+` AND f.id = `+bestReport+bestForSuspects+`)`, buckets)
	if err != nil {
		return nil, err
	}
	incidents, err := s.loadIncidents(t, firsts)
	return slices.DeleteFunc(incidents, func(reports []storedReport) bool { return reports[0].Text == "" }), err
}
