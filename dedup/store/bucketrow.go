package store

// counts sums up some reports.
type counts struct {
	reports             int
	firstSeen, lastSeen int64
}

func (t *counts) add(other counts) {
	if t.reports == 0 {
		*t = other
		return
	}
	*t = counts{t.reports + other.reports, min(t.firstSeen, other.firstSeen), max(t.lastSeen, other.lastSeen)}
}

// bucketRow is a row of ksplat_buckets.
type bucketRow struct {
	id, title, reason string
	// related is a JSON array of [dedup.Relation].
	related string
	// best is the signature of the most telling reports.
	best int64
	counts
	state State
	// created and reopened are generations. reopened is 0 once the state has been set.
	created, reopened int64
}

const bucketColumns = `id, title, reason, related, best, reports, first_seen, last_seen, state, created, reopened`

func (b *bucketRow) fields() []any {
	return []any{
		&b.id, &b.title, &b.reason, &b.related, &b.best, &b.reports, &b.firstSeen, &b.lastSeen,
		&b.state, &b.created, &b.reopened,
	}
}

func (b *bucketRow) load(t *tx, id string) error {
	return t.one(`SELECT `+bucketColumns+` FROM ksplat_buckets WHERE id = $1`, []any{id}, b.fields()...)
}

func (b *bucketRow) save(t *tx) error {
	return t.exec(`INSERT INTO ksplat_buckets (`+bucketColumns+`) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
		ON CONFLICT (id) DO UPDATE SET title = excluded.title, reason = excluded.reason, related = excluded.related,
		best = excluded.best, reports = excluded.reports, first_seen = excluded.first_seen, last_seen = excluded.last_seen,
		state = excluded.state, created = excluded.created, reopened = excluded.reopened`,
		b.fields()...)
}

// reopenIfFixed notes that the bug has been seen again.
func (b *bucketRow) reopenIfFixed(generation int64) {
	if b.state == StateFixed {
		b.state, b.reopened = StateOpen, generation
	}
}
