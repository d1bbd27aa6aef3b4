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
		if err := t.one(`SELECT `+bucketColumns+` FROM ksplat_buckets WHERE id = $1`, []any{gain.id}, row.fields()...); err != nil {
			return err
		}
		row.add(gain.tally)
		row.comeBack(status.generation)
		if err := row.save(t); err != nil {
			return err
		}
	}
	return nil
}

// tally sums up some reports.
type tally struct {
	reports             int
	firstSeen, lastSeen int64
}

func (t *tally) add(other tally) {
	if t.reports == 0 {
		*t = other
		return
	}
	*t = tally{t.reports + other.reports, min(t.firstSeen, other.firstSeen), max(t.lastSeen, other.lastSeen)}
}

// bucketRow is a row of ksplat_buckets.
type bucketRow struct {
	id, title, reason string
	// related is a JSON array of [dedup.Relation].
	related string
	// best is the signature of the most telling reports.
	best int64
	tally
	state State
	// created and reopened are generations. reopened is 0 once the state has been set.
	created, reopened int64
}

const bucketColumns = `id, title, reason, related, best, reports, first_seen, last_seen, state, created, reopened`

func (b *bucketRow) fields() []any {
	return []any{&b.id, &b.title, &b.reason, &b.related, &b.best, &b.reports, &b.firstSeen, &b.lastSeen, &b.state, &b.created, &b.reopened}
}

func (b *bucketRow) save(t *tx) error {
	return t.exec(`INSERT INTO ksplat_buckets (`+bucketColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
		ON CONFLICT (id) DO UPDATE SET title = excluded.title, reason = excluded.reason, related = excluded.related,
		best = excluded.best, reports = excluded.reports, first_seen = excluded.first_seen, last_seen = excluded.last_seen,
		state = excluded.state, created = excluded.created, reopened = excluded.reopened`,
		b.id, b.title, b.reason, b.related, b.best, b.reports, b.firstSeen, b.lastSeen, string(b.state), b.created, b.reopened)
}

// comeBack notes that the bug has been seen again.
func (b *bucketRow) comeBack(generation int64) {
	if b.state == StateFixed {
		b.state, b.reopened = StateOpen, generation
	}
}
