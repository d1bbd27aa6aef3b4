package store

import (
	"context"
	"time"
)

// Prune drops the text of the reports that were seen before a time, and returns their number.
// They are still counted and listed, and their logs are still known.
//
// The best report of each signature keeps its text, so a rebuild has something to go by.
// So does the first report of an incident that has a later one with a text.
func (s *Store) Prune(ctx context.Context, before time.Time) (pruned int, err error) {
	err = s.edit(ctx, func(t *tx) error {
		const countPruned = `SELECT count(*) FROM ksplat_reports WHERE pruned = 1`
		var earlier int
		if err := t.one(countPruned, nil, &earlier); err != nil {
			return err
		}
		t.exec(`WITH best AS MATERIALIZED (SELECT `+bestReport+` AS id FROM ksplat_signatures s),
			kept AS MATERIALIZED (SELECT r.id, log, log_line - line + follows AS first_line, follows
				FROM (SELECT id FROM best UNION SELECT id FROM ksplat_reports WHERE seen >= $1) AS k
				JOIN ksplat_reports r ON r.id = k.id),
			dropped AS MATERIALIZED (SELECT id FROM ksplat_reports WHERE seen < $1 AND pruned = 0
				EXCEPT SELECT id FROM kept
				EXCEPT SELECT r.id FROM kept k JOIN ksplat_reports r ON r.log = k.log AND r.log_line = k.first_line
					WHERE k.follows <> 0)
			UPDATE ksplat_reports SET pruned = 1, text = $2, source = NULL, analysis = NULL, suspects = '', clocks = ''
			WHERE id IN (SELECT id FROM dropped)`, before.Unix(), pack([]byte("\n")))
		err := t.one(countPruned, nil, &pruned)
		pruned -= earlier
		return err
	})
	if err != nil || pruned == 0 {
		return 0, err
	}
	// Neither database hands the room back by itself. PostgreSQL at least uses it again.
	if _, ok := s.engine.(*sqliteEngine); ok {
		if _, err := s.db.ExecContext(ctx, "VACUUM"); err != nil {
			s.warn("the file keeps its size for now: %v", s.engine.explain(err))
		}
	}
	return pruned, nil
}
