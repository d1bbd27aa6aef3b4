package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

const (
	idLength = 12
	// maxRelated is the most near misses that a bucket lists.
	maxRelated = 5
	// QuietAfter is how long an open bucket must have had no report, while others had, to be quiet.
	QuietAfter = 30 * 24 * time.Hour
)

// Bucket is one bug, as a store sums it up. If a [Query] that filters reports has selected it, then Count,
// Incidents, FirstSeen and LastSeen are about the reports that pass, and so are the lists of its reports.
type Bucket struct {
	ID     string
	Title  string
	Reason string
	// Count counts reports, and Incidents those that are no consequence of another.
	Count, Incidents int
	// Severity is that of a notice if all reports are notices.
	Severity parser.Severity
	State    State
	// Fix is the latest one. It is kept when the bucket is reopened.
	Fix Fix
	// Reopened flags a bucket that came back after it was marked as fixed, and ReopenedBy is the
	// [Occurrence] that did it. A release before schema 2 did not keep that.
	Reopened   bool
	ReopenedBy int64
	// Quiet flags an open bucket that has had no report for [QuietAfter] before the store's latest.
	Quiet               bool
	FirstSeen, LastSeen time.Time
	// FirstKernel and LastKernel are the oldest and the newest release, in version order.
	FirstKernel, LastKernel string
	Related                 []dedup.Relation

	best   int64
	filter filter
}

// Snapshot is a store as it was at one moment.
type Snapshot struct {
	tx    *tx
	store *Store
	cache *snapshotCache
}

// View calls look with a snapshot, which is valid until look returns. It keeps no
// writer waiting. If the store's file has been replaced, it sees the new one.
func (s *Store) View(ctx context.Context, look func(*Snapshot) error) error {
	var result error
	err := s.view(ctx, func(t *tx) error {
		result = look(&Snapshot{t, s, &snapshotCache{found: map[string]Bucket{}}})
		return nil
	})
	return cmp.Or(result, err)
}

// Persistent reports whether the store outlasts the run, so that states mean something.
func (v *Snapshot) Persistent() bool { return !v.store.temporary }

// Pending counts the reports that are stored but in no bucket yet, because their
// writer has not finished, or was stopped.
func (v *Snapshot) Pending() (count int, err error) {
	err = v.tx.one(`SELECT count(*) FROM ksplat_reports WHERE id > (SELECT settled_report FROM ksplat_store)`, nil, &count)
	return count, v.store.failure(err)
}

func (b *bucketRow) bucket() Bucket {
	bucket := Bucket{
		ID: b.id, Title: b.title, Reason: b.reason, Severity: severity(b.notice), State: b.state,
		Reopened: b.reopened > 0, ReopenedBy: b.reopenedBy, FirstKernel: b.firstKernel, LastKernel: b.lastKernel,
		best: b.best,
	}
	if b.fix != "" {
		bucket.Fix = b.parsedFix()
	}
	bucket.setCounts(b.counts)
	return bucket
}

func (b *Bucket) setCounts(c counts) {
	b.Count, b.Incidents = c.reports, c.incidents
	b.FirstSeen, b.LastSeen = time.Unix(c.firstSeen, 0).UTC(), time.Unix(c.lastSeen, 0).UTC()
}

// quietBefore returns the time that a quiet bucket was last seen before.
func (v *Snapshot) quietBefore() (int64, error) {
	if v.cache.latest == 0 {
		// A machine's clock may be far ahead.
		err := v.tx.one(`SELECT coalesce(max(last_seen), 0) FROM ksplat_buckets WHERE last_seen <= $1`,
			[]any{time.Now().Add(24 * time.Hour).Unix()}, &v.cache.latest)
		if err != nil {
			return 0, err
		}
	}
	return v.cache.latest - int64(QuietAfter.Seconds()), nil
}

// complete makes buckets of rows, with what depends on other buckets.
func (v *Snapshot) complete(rows []bucketRow) ([]Bucket, error) {
	quiet, err := v.quietBefore()
	if err != nil {
		return nil, err
	}
	phrases := make([][]string, len(rows))
	for i := range rows {
		phrases[i] = rows[i].phrases()
	}
	sharing, err := v.sharing(slices.Concat(phrases...))
	buckets := make([]Bucket, len(rows))
	for i := range rows {
		b := &buckets[i]
		*b = rows[i].bucket()
		b.Quiet = b.State == StateOpen && rows[i].lastSeen < quiet
		for _, phrase := range phrases[i] {
			b.relate(sharing[phrase], phrase)
		}
		v.cache.found[b.ID] = *b
	}
	return buckets, err
}

func (b *Bucket) relate(ids []string, reason string) {
	for _, id := range ids {
		listed := slices.ContainsFunc(b.Related, func(r dedup.Relation) bool { return r.ID == id })
		if id != b.ID && !listed && len(b.Related) < maxRelated {
			b.Related = append(b.Related, dedup.Relation{ID: id, Reason: reason})
		}
	}
}

// sharing returns some buckets for each phrase: one more than a bucket lists, since it may be among them itself.
func (v *Snapshot) sharing(phrases []string) (map[string][]string, error) {
	// For a long list it is quicker to read the whole table.
	const many = 5000
	sharing := map[string][]string{}
	visit := func(r row) error {
		var phrase, id string
		err := r.Scan(&phrase, &id)
		if len(sharing[phrase]) <= maxRelated {
			sharing[phrase] = append(sharing[phrase], id)
		}
		return err
	}
	const query = `SELECT phrase, bucket FROM ksplat_relations `
	phrases = slices.Compact(slices.Sorted(slices.Values(phrases)))
	if len(phrases) > many {
		return sharing, v.tx.each(query+`ORDER BY phrase, bucket`, nil, visit)
	}
	for _, phrase := range phrases {
		v.tx.queue(statement{query + `WHERE phrase = $1 ORDER BY bucket LIMIT $2`, []any{phrase, maxRelated + 1}, visit})
	}
	return sharing, v.tx.flush()
}

// Find returns the bucket that has an id, once had it, or alone has one that starts with it.
func (v *Snapshot) Find(id string) (Bucket, error) {
	if err := v.findNeighbours(id); err != nil {
		return Bucket{}, v.store.failure(err)
	}
	if bucket, found := v.cache.found[id]; found {
		return bucket, nil
	}
	row, err := findBucket(v.tx, id)
	if err != nil {
		return Bucket{}, err
	}
	buckets, err := v.complete([]bucketRow{row})
	if err != nil {
		return Bucket{}, v.store.failure(err)
	}
	return buckets[0], nil
}

// FindAll returns the buckets that have the given whole ids, in that order. It leaves out the ids that none has.
func (v *Snapshot) FindAll(ids []string) ([]Bucket, error) {
	rows, err := collectEach(v.tx, (*bucketRow).fields, selectBucket, ids)
	if err != nil {
		return nil, v.store.failure(err)
	}
	buckets, err := v.complete(rows)
	v.cache.list(buckets)
	return buckets, v.store.failure(err)
}

// findNeighbours reads all buckets that the listed ones are related to, once one of those is asked for.
func (v *Snapshot) findNeighbours(id string) error {
	if _, found := v.cache.found[id]; found {
		return nil
	}
	missing := map[string]bool{}
	for _, b := range v.cache.listed {
		for _, relation := range b.Related {
			if _, found := v.cache.found[relation.ID]; !found {
				missing[relation.ID] = true
			}
		}
	}
	if !missing[id] {
		return nil
	}
	rows, err := collectEach(v.tx, (*bucketRow).fields, selectBucket, slices.Sorted(maps.Keys(missing)))
	if err == nil {
		_, err = v.complete(rows)
	}
	return err
}

func findBucket(t *tx, id string) (row bucketRow, err error) {
	if id, err = resolve(t, id); err == nil {
		err = t.one(selectBucket, []any{id}, row.fields()...)
	}
	return row, err
}

func resolve(t *tx, prefix string) (string, error) {
	start := strings.ToLower(prefix)
	if start == "" || len(start) > idLength || strings.Trim(start, "0123456789abcdef") != "" {
		return "", fmt.Errorf("%w: %q is not an id, which has up to twelve hex digits", ErrNoBucket, prefix)
	}
	ids, err := collect(t, oneColumn[string], `SELECT id FROM ksplat_buckets WHERE id BETWEEN $1 AND $2
		UNION SELECT bucket FROM ksplat_aliases WHERE id BETWEEN $1 AND $2 ORDER BY 1 LIMIT 2`,
		start, start+strings.Repeat("f", idLength-len(start)))
	switch {
	case err != nil:
		return "", err
	case len(ids) == 0:
		return "", fmt.Errorf("%w: no id starts with %s", ErrNoBucket, prefix)
	case len(ids) > 1:
		return "", fmt.Errorf("%w: %s fits both %s and %s, so give more digits", ErrNoBucket, prefix, ids[0], ids[1])
	}
	return ids[0], nil
}

// Aliases returns the earlier ids that lead to a bucket.
func (v *Snapshot) Aliases(bucket Bucket) ([]string, error) {
	return v.cache.aliases.get(v, bucket, func(t *tx, b Bucket, into *[]string) {
		gather(t, into, oneColumn[string], `SELECT id FROM ksplat_aliases WHERE bucket = $1 ORDER BY id`, b.ID)
	})
}
