package store

// settle brings the buckets up to date with the reports.
func settle(t *tx) error {
	status, err := writerStatus(t)
	if err != nil {
		return err
	}
	var lastReport int64
	if err := t.one(`SELECT coalesce(max(id), 0) FROM ksplat_reports`, nil, &lastReport); err != nil {
		return err
	}
	status.generation++
	switch {
	case status.stale:
		err = regroup(t, status)
	case lastReport > status.settledReport:
		err = countNewReports(t, status)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	return t.exec(`UPDATE ksplat_store SET generation = $1, settled_report = $2, stale = 0`, status.generation, lastReport)
}

// countNewReports is the short way, for reports whose signatures were all known.
func countNewReports(t *tx, status status) error {
	gains, err := collect(t, func(b *bucketRow) []any { return []any{&b.id, &b.reports, &b.firstSeen, &b.lastSeen} },
		`SELECT m.bucket, count(*), min(r.seen), max(r.seen)
		FROM ksplat_reports r CROSS JOIN ksplat_members m WHERE r.id > $1 AND m.signature = r.signature GROUP BY m.bucket`,
		status.settledReport)
	if err != nil {
		return err
	}
	for _, gain := range gains {
		var row bucketRow
		if err := row.load(t, gain.id); err != nil {
			return err
		}
		row.add(gain.counts)
		row.reopenIfFixed(status.generation)
		if err := row.save(t); err != nil {
			return err
		}
	}
	return nil
}
