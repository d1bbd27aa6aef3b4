package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// Bucket is one bug, as a store sums it up.
type Bucket struct {
	ID     string
	Title  string
	Reason string
	Count  int
	State  State
	// Reopened flags a bucket that came back after it was marked as fixed.
	Reopened            bool
	FirstSeen, LastSeen time.Time
	Related             []dedup.Relation

	best int64
}

// Occurrence is one report in a bucket.
type Occurrence struct {
	File  string
	Line  int
	Title string
	// Kernel is the kernel's release, where the log tells it.
	Kernel string
	Seen   time.Time
}

// Snapshot is a store as it was at one moment.
type Snapshot struct {
	tx    *tx
	store *Store
}

// View calls look with a snapshot, which is valid until look returns. It keeps no
// writer waiting.
func (s *Store) View(ctx context.Context, look func(*Snapshot) error) error {
	var result error
	err := s.read(ctx, func(t *tx) error {
		result = look(&Snapshot{t, s})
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

func (b *bucketRow) bucket() (Bucket, error) {
	bucket := Bucket{
		ID: b.id, Title: b.title, Reason: b.reason, Count: b.reports, State: b.state, Reopened: b.reopened > 0,
		FirstSeen: time.Unix(b.firstSeen, 0).UTC(), LastSeen: time.Unix(b.lastSeen, 0).UTC(), best: b.best,
	}
	return bucket, json.Unmarshal([]byte(b.related), &bucket.Related)
}

// Find returns the bucket that has an id, once had it, or alone has one that starts with it.
func (v *Snapshot) Find(id string) (Bucket, error) {
	var row bucketRow
	id, err := resolve(v.tx, id)
	if err != nil {
		return Bucket{}, err
	}
	if err := row.load(v.tx, id); err != nil {
		return Bucket{}, v.store.failure(err)
	}
	return row.bucket()
}

func resolve(t *tx, prefix string) (string, error) {
	const idLength = 12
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
	ids, err := collect(v.tx, oneColumn[string],
		`SELECT id FROM ksplat_aliases WHERE bucket = $1 ORDER BY id`, bucket.ID)
	return ids, v.store.failure(err)
}

// Occurrences returns all reports of a bucket, by file and line.
func (v *Snapshot) Occurrences(bucket Bucket) ([]Occurrence, error) {
	rows, err := collect(v.tx, func(r *record) []any { return []any{&r.file, &r.line, &r.title, &r.kernel, &r.seen} },
		`SELECT r.file, r.line, r.title, r.kernel, r.seen FROM ksplat_members m
		JOIN ksplat_reports r ON r.signature = m.signature WHERE m.bucket = $1`, bucket.ID)
	occurrences := make([]Occurrence, len(rows))
	for i, r := range rows {
		occurrences[i] = Occurrence{r.file, r.line, r.title, r.kernel, time.Unix(r.seen, 0).UTC()}
	}
	slices.SortFunc(occurrences, func(a, b Occurrence) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), a.Seen.Compare(b.Seen),
			cmp.Compare(a.Title, b.Title), cmp.Compare(a.Kernel, b.Kernel))
	})
	return occurrences, v.store.failure(err)
}

// Best returns the latest of a bucket's most telling reports.
func (v *Snapshot) Best(bucket Bucket) (*parser.Report, error) {
	var r record
	err := v.tx.one(`SELECT `+recordColumns+` FROM ksplat_reports WHERE signature = $1
		ORDER BY seen DESC, checksum, file LIMIT 1`, []any{bucket.best}, r.fields()...)
	if err != nil {
		return nil, v.store.failure(fmt.Errorf("the best report of %s: %w", bucket.ID, err))
	}
	report, err := r.report()
	return report, v.store.failure(err)
}

// EachReport visits every report that is in a bucket, with that bucket's id.
func (v *Snapshot) EachReport(visit func(bucket string, report *parser.Report)) error {
	return v.store.failure(eachRecord(v.tx, func(r *record, report *parser.Report) error {
		ids, err := collect(v.tx, oneColumn[string],
			`SELECT bucket FROM ksplat_members WHERE signature = $1`, r.signature.id)
		if len(ids) > 0 {
			visit(ids[0], report)
		}
		return err
	}))
}
