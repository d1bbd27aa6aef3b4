package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// conditions returns " AND …" for each thing that the query asks of the bucket b.
func (q Query) conditions(args *arguments, quietBefore int64) (sql string) {
	if q.State != "" {
		sql += ` AND b.state = ` + args.add(columnText(string(q.State)))
	}
	if q.Reopened {
		sql += ` AND b.reopened > 0`
	}
	if q.Quiet {
		sql += ` AND b.state = 'open' AND b.last_seen < ` + args.add(quietBefore)
	}
	if q.Severity != "" {
		sql += ` AND b.notice = ` + args.add(flag(q.Severity == parser.SeverityNotice))
	}
	words := strings.Fields(strings.ToLower(columnText(q.Search)))
	literal := strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")
	for _, word := range words[:min(len(words), maxSearchWords)] {
		like := ` LIKE ` + args.add("%"+literal.Replace(word)+"%") + ` ESCAPE '!'`
		sql += ` AND (EXISTS (SELECT 1 FROM ksplat_words w WHERE w.bucket = b.id AND w.words` + like + `)
			OR lower(b.id || ' ' || b.reason)` + like + `
			OR b.id IN (SELECT bucket FROM ksplat_aliases a WHERE a.id` + like + `
				UNION SELECT coalesce(a.bucket, n.bucket) FROM ksplat_notes n LEFT JOIN ksplat_aliases a ON a.id = n.bucket
				WHERE lower(n.text || ' ' || n.link)` + like + `))`
	}
	return sql
}

// selection is the buckets that a query selects, in SQL.
type selection struct {
	// query is that without its order and its page.
	query Query
	// sql gives id, title, reports, incidents, first_seen and last_seen.
	sql  string
	args arguments
	// rows are its result, for a query that is too costly to run twice.
	rows []selectedRow
}

// selectedRow is a bucket, with the counts of the reports that pass a filter.
type selectedRow struct {
	id, title string
	counts
}

func (s *selectedRow) fields() []any { return append([]any{&s.id, &s.title}, s.counts.fields()...) }

func (v *Snapshot) selection(q Query) (*selection, error) {
	q.Order, q.Offset, q.Limit = "", 0, 0
	if s := v.cache.selected; s != nil && s.query == q {
		return s, nil
	}
	quietBefore, err := v.quietBefore()
	if err != nil {
		return nil, err
	}
	s, f := &selection{query: q}, q.filter()
	facets, timeless := f.facets(), f.since.IsZero() && f.until.IsZero()
	where := q.conditions(&s.args, quietBefore)
	switch {
	case timeless && len(facets) == 0:
		s.sql = `SELECT id, title, reports, incidents, first_seen, last_seen FROM ksplat_buckets b WHERE 1 = 1` + where
	case timeless && len(facets) == 1:
		s.sql = `SELECT b.id, b.title, f.reports, f.incidents, f.first_seen, f.last_seen
			FROM ksplat_facets f CROSS JOIN ksplat_buckets b
			WHERE b.id = f.bucket AND f.facet = ` + s.args.add(facets[0].facet) +
			` AND f.value = ` + s.args.add(facets[0].value) + where
	default:
		err = s.sift(v.tx, f, where)
	}
	if q.Search != "" && s.sql != "" {
		s.rows, err = collect(v.tx, (*selectedRow).fields, s.sql, s.args...)
		s.sql = ""
	}
	if err == nil {
		v.cache.selected = s
	}
	return s, err
}

// sift goes through the times of the buckets that may have reports that pass a filter.
func (s *selection) sift(t *tx, f filter, where string) error {
	sieve := f.sieve()
	where += ` AND b.last_seen >= ` + s.args.add(sieve.since) + ` AND b.first_seen < ` + s.args.add(sieve.until)
	for _, key := range f.facets() {
		where += ` AND EXISTS (SELECT 1 FROM ksplat_facets f
			WHERE f.facet = ` + s.args.add(key.facet) + ` AND f.value = ` + s.args.add(key.value) + ` AND f.bucket = b.id)`
	}
	query := `SELECT b.id, b.title, t.times FROM ksplat_buckets b CROSS JOIN ksplat_times t WHERE t.bucket = b.id`
	return t.each(query+where, s.args, func(r row) error {
		var found selectedRow
		var times []byte
		if err := r.Scan(&found.id, &found.title, &times); err != nil {
			return err
		}
		err := sieve.each(times, found.add)
		if found.reports > 0 {
			s.rows = append(s.rows, found)
		}
		return err
	})
}

func (o Order) clause() string {
	switch o {
	case OrderLastSeen:
		return "last_seen DESC"
	case OrderFirstSeen:
		return "first_seen DESC"
	case OrderTitle:
		return "lower(title)"
	}
	return "incidents DESC, reports DESC"
}

func (o Order) compare(a, b selectedRow) int {
	switch o {
	case OrderLastSeen:
		return cmp.Compare(b.lastSeen, a.lastSeen)
	case OrderFirstSeen:
		return cmp.Compare(b.firstSeen, a.firstSeen)
	case OrderTitle:
		return cmp.Compare(strings.ToLower(a.title), strings.ToLower(b.title))
	}
	return cmp.Or(b.incidents-a.incidents, b.reports-a.reports)
}

func (s *selection) page(t *tx, q Query) ([]selectedRow, error) {
	offset, limit := max(q.Offset, 0), cmp.Or(max(q.Limit, 0), math.MaxInt32)
	if s.sql != "" {
		return collect(t, (*selectedRow).fields,
			fmt.Sprintf(`SELECT * FROM (%s) AS selected ORDER BY %s, id LIMIT %d OFFSET %d`,
				s.sql, q.Order.clause(), limit, offset), s.args...)
	}
	slices.SortFunc(s.rows, func(a, b selectedRow) int { return cmp.Or(q.Order.compare(a, b), cmp.Compare(a.id, b.id)) })
	rest := s.rows[min(offset, len(s.rows)):]
	return rest[:min(limit, len(rest))], nil
}

// Buckets returns the buckets that a query selects.
func (v *Snapshot) Buckets(q Query) ([]Bucket, error) {
	buckets, err := v.buckets(q)
	v.cache.list(buckets)
	return buckets, v.store.failure(err)
}

func (v *Snapshot) buckets(q Query) ([]Bucket, error) {
	s, err := v.selection(q)
	if err != nil {
		return nil, err
	}
	page, err := s.page(v.tx, q)
	if err != nil {
		return nil, err
	}
	var rows []bucketRow
	for _, p := range page {
		gather(v.tx, &rows, (*bucketRow).fields, selectBucket, p.id)
	}
	if err := v.tx.flush(); err != nil {
		return nil, err
	}
	buckets, err := v.complete(rows)
	for i := range buckets {
		buckets[i].filter = q.filter()
		buckets[i].setCounts(page[i].counts)
	}
	return buckets, err
}

// Totals sums up the buckets that a query selects, on all its pages.
type Totals struct{ Buckets, Incidents, Reports int }

// Totals returns those of a query.
func (v *Snapshot) Totals(q Query) (totals Totals, err error) {
	s, err := v.selection(q)
	if err != nil {
		return totals, v.store.failure(err)
	}
	if s.sql != "" {
		err = v.tx.one(`SELECT count(*),
			CAST(coalesce(sum(incidents), 0) AS BIGINT), CAST(coalesce(sum(reports), 0) AS BIGINT)
			FROM (`+s.sql+`) AS selected`, s.args, &totals.Buckets, &totals.Incidents, &totals.Reports)
	}
	for _, row := range s.rows {
		totals = Totals{totals.Buckets + 1, totals.Incidents + row.incidents, totals.Reports + row.reports}
	}
	return totals, v.store.failure(err)
}

// Count returns how many buckets a query selects on all its pages, and how many reports they hold.
func (v *Snapshot) Count(q Query) (buckets, reports int, err error) {
	totals, err := v.Totals(q)
	return totals.Buckets, totals.Reports, err
}
