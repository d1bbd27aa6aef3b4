package store

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// reportsAtOnce and bucketsAtOnce bound the memory that counting takes.
	reportsAtOnce = 100_000
	bucketsAtOnce = 2000
)

// counting adds reports to the totals of their buckets, and reopens those that were fixed.
type counting struct {
	*tx
	store  *Store
	status status
	// buckets are the rows at hand, and stored what the table has of them.
	buckets map[string]*bucketRow
	stored  map[string]bucketRow
	// recount are the buckets that have lost reports or gained old ones. Their totals start from nothing.
	recount    map[string]bool
	recountAll bool
	// newsReports and newsSignatures can reopen a bucket although they were settled before.
	newsReports, newsSignatures map[int64]bool
	fixes                       fixJudge
}

func newCounting(t *tx, s *Store, status status) *counting {
	return &counting{
		tx: t, store: s, status: status, buckets: map[string]*bucketRow{}, stored: map[string]bucketRow{},
		recount: map[string]bool{}, newsReports: map[int64]bool{}, newsSignatures: map[int64]bool{},
	}
}

// counted is what counting needs of a report.
type counted struct {
	bucket                            string
	id, signature, seen               int64
	follows                           int
	notice, late                      flag
	title, kind, kernel, host, labels string
}

const selectCounted = `SELECT m.bucket, r.id, r.signature, r.seen, r.follows, r.notice, r.late,
	r.title, r.kind, r.kernel, r.host, r.labels `

func (r *counted) fields() []any {
	return []any{
		&r.bucket, &r.id, &r.signature, &r.seen, &r.follows, &r.notice, &r.late,
		&r.title, &r.kind, &r.kernel, &r.host, &r.labels,
	}
}

func (r *counted) counts() counts {
	if r.follows != 0 {
		return counts{1, 0, r.seen, r.seen}
	}
	return counts{1, 1, r.seen, r.seen}
}

func (c *counting) run() error {
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(c.recount)), bucketsAtOnce) {
		for _, id := range ids {
			c.clearTotals(id)
		}
		reports, err := collectEach(c.tx, (*counted).fields, selectCounted+`FROM ksplat_members m
			CROSS JOIN ksplat_reports r WHERE m.bucket = $1 AND r.signature = m.signature`, ids)
		slices.SortFunc(reports, func(a, b counted) int { return cmp.Compare(a.id, b.id) })
		if err := cmp.Or(err, c.add(reports)); err != nil {
			return err
		}
	}
	for after := c.status.settledReport; after < c.status.lastReport && !c.recountAll; after += reportsAtOnce {
		reports, err := collect(c.tx, (*counted).fields, selectCounted+`FROM ksplat_reports r CROSS JOIN ksplat_members m
			WHERE r.id > $1 AND r.id <= $2 AND m.signature = r.signature ORDER BY r.id`, after, after+reportsAtOnce)
		reports = slices.DeleteFunc(reports, func(r counted) bool { return c.recount[r.bucket] })
		if err := cmp.Or(err, c.add(reports)); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(c.buckets)) {
		b, before := c.buckets[id], c.stored[id]
		if bool(before.notice && !b.notice) && c.status.lastReport > c.status.settledReport {
			// What was a notice has turned out to be a bug.
			b.created = c.status.generation
		}
		if *b != before {
			b.save(c.tx)
		}
	}
	return nil
}

func (c *counting) clearTotals(id string) {
	if b := c.buckets[id]; b != nil {
		b.totals = totals{}
	}
	c.exec(`DELETE FROM ksplat_facets WHERE bucket = $1`, id)
	c.exec(`DELETE FROM ksplat_times WHERE bucket = $1`, id)
	c.exec(`DELETE FROM ksplat_words WHERE bucket = $1`, id)
}

func (c *counting) add(reports []counted) error {
	if err := c.load(reports); err != nil {
		return err
	}
	facets, signatures := map[facetKey]counts{}, map[int64]string{}
	for i := range reports {
		r := &reports[i]
		b := c.buckets[r.bucket]
		if b == nil {
			return errNeedsRebuild
		}
		b.notice = r.notice && (b.notice || b.reports == 0)
		b.add(r.counts())
		r.eachFacet(func(facet Facet, value string) {
			key := facetKey{facet, value, r.bucket}
			sum := facets[key]
			if facet == FacetKernel && sum.reports == 0 {
				b.addKernel(value)
			}
			sum.add(r.counts())
			facets[key] = sum
		})
		signatures[r.signature] = r.bucket
		c.reopen(b, r)
	}
	saveFacets(c.tx, facets)
	return cmp.Or(addTimes(c.tx, reports), c.addWords(signatures))
}

// load reads the reports' buckets, where they are not at hand.
func (c *counting) load(reports []counted) error {
	missing := map[string]bool{}
	for i := range reports {
		if id := reports[i].bucket; c.buckets[id] == nil {
			missing[id] = true
		}
	}
	rows, err := loadBuckets(c.tx, slices.Sorted(maps.Keys(missing)))
	for id, row := range rows {
		c.buckets[id], c.stored[id] = row, *row
	}
	return err
}

// reopen reopens a fixed bucket if a report shows that its bug is back. A consequence does not: its cause decides.
func (c *counting) reopen(b *bucketRow, r *counted) {
	if b.state != StateFixed || r.follows != 0 || r.late {
		return
	}
	isNews := r.id > c.status.settledReport || c.newsReports[r.id] || c.newsSignatures[r.signature]
	if isNews && !c.fixes.covers(b.parsedFix(), r.kernel, time.Unix(r.seen, 0)) {
		b.state, b.reopened, b.reopenedBy = StateOpen, c.status.generation, r.id
	}
}

// addWords lets buckets be found by the words of their signatures.
func (c *counting) addWords(bucketOf map[int64]string) error {
	type words struct {
		signature    int64
		bucket, text string
	}
	var ofSignatures, ofBuckets []words
	among, arg := c.store.engine.among(slices.Sorted(maps.Keys(bucketOf)))
	gather(c.tx, &ofSignatures, func(w *words) []any { return []any{&w.signature, &w.text} },
		`SELECT id, words FROM ksplat_signatures WHERE id `+among, arg)
	ids := slices.Compact(slices.Sorted(maps.Values(bucketOf)))
	for _, id := range ids {
		gather(c.tx, &ofBuckets, func(w *words) []any { return []any{&w.bucket, &w.text} },
			`SELECT bucket, words FROM ksplat_words WHERE bucket = $1`, id)
	}
	if err := c.flush(); err != nil {
		return err
	}
	before, added := map[string]string{}, map[string][]string{}
	for _, w := range ofBuckets {
		before[w.bucket] = w.text
	}
	for _, w := range ofSignatures {
		added[bucketOf[w.signature]] = append(added[bucketOf[w.signature]], w.text)
	}
	for _, id := range ids {
		set := wordSet{}
		for _, text := range added[id] {
			set.add(strings.Fields(text)...)
		}
		if text := set.addedTo(before[id]); text != before[id] {
			c.exec(`INSERT INTO ksplat_words (bucket, words) VALUES ($1, $2)
				ON CONFLICT (bucket) DO UPDATE SET words = excluded.words`, id, text)
		}
	}
	return nil
}
