package store

import (
	"encoding/json"

	"github.com/ksplat/ksplat/internal/linux"
)

// counts sums up some reports.
type counts struct {
	reports, incidents  int
	firstSeen, lastSeen int64
}

func (c *counts) fields() []any { return []any{&c.reports, &c.incidents, &c.firstSeen, &c.lastSeen} }

func (c *counts) add(other counts) {
	if c.reports == 0 {
		*c = other
		return
	}
	c.reports, c.incidents = c.reports+other.reports, c.incidents+other.incidents
	c.firstSeen, c.lastSeen = min(c.firstSeen, other.firstSeen), max(c.lastSeen, other.lastSeen)
}

// bucketRow is a row of ksplat_buckets.
type bucketRow struct {
	id, title, reason string
	// related is a JSON array of the phrases under which ksplat_relations has the bucket.
	related string
	// best is the signature of the most telling reports.
	best int64
	totals
	triage
	// created is a generation.
	created int64
}

// totals is what follows from a bucket's reports.
type totals struct {
	counts
	// notice says that none of them shows a bug.
	notice                  flag
	firstKernel, lastKernel string
}

// triage is what people have decided about a bucket, and what became of that.
type triage struct {
	state State
	// fix is a [Fix] as JSON, or empty.
	fix string
	// reopened is a generation, and reopenedBy a report. Both are 0 once the state has been set.
	reopened, reopenedBy int64
}

const bucketColumns = `id, title, reason, related, best, reports, incidents, first_seen, last_seen, notice,
	first_kernel, last_kernel, state, fix, reopened, reopened_by, created`

func (b *bucketRow) fields() []any {
	return []any{
		&b.id, &b.title, &b.reason, &b.related, &b.best, &b.reports, &b.incidents, &b.firstSeen, &b.lastSeen, &b.notice,
		&b.firstKernel, &b.lastKernel, &b.state, &b.fix, &b.reopened, &b.reopenedBy, &b.created,
	}
}

const selectBucket = `SELECT ` + bucketColumns + ` FROM ksplat_buckets WHERE id = $1`

var saveBucket = `INSERT INTO ksplat_buckets (` + bucketColumns + `) VALUES (` + placeholders(17) + `)
	ON CONFLICT (id) DO UPDATE SET (` + bucketColumns + `) = (` + placeholders(17) + `)`

func (b *bucketRow) save(t *tx) { t.exec(saveBucket, b.fields()...) }

func loadBuckets(t *tx, ids []string) (map[string]*bucketRow, error) {
	rows, err := collectEach(t, (*bucketRow).fields, selectBucket, ids)
	return byID(rows), err
}

func byID(rows []bucketRow) map[string]*bucketRow {
	buckets := make(map[string]*bucketRow, len(rows))
	for i := range rows {
		buckets[rows[i].id] = &rows[i]
	}
	return buckets
}

// phrases returns none for a damaged column, which the next rebuild repairs.
func (b *bucketRow) phrases() (phrases []string) {
	_ = json.Unmarshal([]byte(b.related), &phrases)
	return phrases
}

func (t *totals) addKernel(release string) {
	if release == "" {
		return
	}
	if t.firstKernel == "" || linux.CompareReleases(release, t.firstKernel) < 0 {
		t.firstKernel = release
	}
	if t.lastKernel == "" || linux.CompareReleases(release, t.lastKernel) > 0 {
		t.lastKernel = release
	}
}

// parsedFix returns the zero Fix for a damaged column, so that any report reopens the bucket.
func (t *triage) parsedFix() (fix Fix) {
	if json.Unmarshal([]byte(t.fix), &fix) != nil {
		return Fix{}
	}
	return fix
}
