package store

import (
	"context"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// FindSuspects gives suspects to the best report of each of the buckets, unless that has some.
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
		WHERE suspects = '' AND id = (SELECT `+bestReport+` FROM ksplat_buckets b
			JOIN ksplat_signatures s ON s.id = b.best WHERE b.id = $1)`, buckets)
	if err != nil {
		return nil, err
	}
	incidents, err := s.loadIncidents(t, firsts)
	return slices.DeleteFunc(incidents, func(reports []storedReport) bool { return reports[0].Text == "" }), err
}
