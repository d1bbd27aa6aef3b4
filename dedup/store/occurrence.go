package store

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/parser"
)

// maxConsequences is the most that are read of one incident.
const maxConsequences = 100

// Occurrence is one report in a bucket.
type Occurrence struct {
	File  string
	Line  int
	Title string
	// Kernel is the kernel's release, where the log tells it.
	Kernel string
	Seen   time.Time

	// ID is the report's number in the store, which never changes.
	ID int64
	// Follows is the line of the report that this one is a consequence of, or 0.
	Follows    int
	Kind, Host string
	// Labels are those of its log, with commas between them.
	Labels string
	// Pruned says that its text is gone.
	Pruned bool
}

const occurrenceColumns = `r.id, r.file, r.line, r.title, r.kernel, r.seen, r.follows,
	r.kind, r.host, r.labels, r.pruned`

func (o *Occurrence) fields() []any {
	return []any{
		&o.ID, &o.File, &o.Line, &o.Title, &o.Kernel, (*unixTime)(&o.Seen), &o.Follows, &o.Kind, &o.Host, &o.Labels,
		(*flag)(&o.Pruned),
	}
}

// reportsOf returns the FROM and WHERE clauses for the reports of a bucket, as r.
func (b Bucket) reportsOf() (string, arguments) {
	var args arguments
	clauses := ` FROM ksplat_members m CROSS JOIN ksplat_reports r WHERE m.bucket = ` + args.add(b.ID) +
		` AND r.signature = m.signature` + b.filter.conditions(&args)
	return clauses, args
}

// Occurrences returns all reports of a bucket, by file and line.
func (v *Snapshot) Occurrences(bucket Bucket) ([]Occurrence, error) {
	occurrences, err := v.cache.occurrences.get(v, bucket, func(t *tx, b Bucket, into *[]Occurrence) {
		clauses, args := b.reportsOf()
		gather(t, into, (*Occurrence).fields, `SELECT `+occurrenceColumns+clauses, args...)
	})
	slices.SortFunc(occurrences, func(a, b Occurrence) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), a.Seen.Compare(b.Seen),
			cmp.Compare(a.Title, b.Title), cmp.Compare(a.Kernel, b.Kernel), cmp.Compare(a.ID, b.ID))
	})
	return occurrences, err
}

// Page returns some of a bucket's reports, the latest first. Those of one time are in the order of their log.
func (v *Snapshot) Page(bucket Bucket, offset, limit int) ([]Occurrence, error) {
	offset, limit = max(offset, 0), max(limit, 0)
	query := func(t *tx, b Bucket, into *[]Occurrence) {
		clauses, args := b.reportsOf()
		// The inner query needs only an index. "+ 0" keeps it from walking through all reports by their time.
		gather(t, into, (*Occurrence).fields, `SELECT `+occurrenceColumns+` FROM ksplat_reports r WHERE r.id IN
			(SELECT r.id`+clauses+fmt.Sprintf(` ORDER BY r.seen + 0 DESC, r.id LIMIT %d OFFSET %d)`, limit, offset)+
			` ORDER BY r.seen + 0 DESC, r.id`, args...)
	}
	if page := [2]int{offset, limit}; page != v.cache.page {
		v.cache.page, v.cache.pages = page, nil
	}
	return v.cache.pages.get(v, bucket, query)
}

// bestReport is the SQL for the report that stands for the signature s: the one with suspects, or else the latest.
const bestReport = `CASE WHEN EXISTS (SELECT 1 FROM ksplat_reports e WHERE e.id = s.example AND e.signature = s.id)
	THEN s.example
	ELSE (SELECT r.id FROM ksplat_reports r WHERE r.signature = s.id AND r.pruned = 0
		ORDER BY r.seen DESC, r.checksum, r.file LIMIT 1) END`

func (v *Snapshot) bestRecord(bucket Bucket) (*record, error) {
	rows, err := v.cache.best.get(v, bucket, func(t *tx, b Bucket, into *[]record) {
		columns := strings.Replace(recordColumns, "suspects", `coalesce((`+selectSuspects+`), '')`, 1)
		gather(t, into, (*record).fields, `SELECT `+columns+` FROM ksplat_reports WHERE id = (SELECT
			coalesce(`+bestReport+`, (SELECT min(r.id) FROM ksplat_reports r WHERE r.signature = s.id))
			FROM ksplat_signatures s WHERE s.id = $2)`, b.ID, b.best)
	})
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		// A run that is not through has moved the report, so only the title is at hand.
		return &record{title: bucket.Title, pruned: true}, nil
	}
	return &rows[0], nil
}

// Best returns the most telling of a bucket's reports, with the bucket's suspects. Of equals it
// takes the one that those were found for, or else the latest.
func (v *Snapshot) Best(bucket Bucket) (*parser.Report, error) {
	r, err := v.bestRecord(bucket)
	if err != nil {
		return nil, err
	}
	return v.store.reportOrStub(r), nil
}

// reportOrStub returns a report without a Text for one that is pruned or damaged.
func (s *Store) reportOrStub(r *record) *parser.Report {
	if r.pruned {
		return r.stub("not kept in the store")
	}
	return cmp.Or(s.readable(r), r.stub("damaged in the store"))
}

// Entry is one stored report in full.
type Entry struct {
	Occurrence
	// Bucket is the id of its bucket. It is empty while the report is pending.
	Bucket string
	// Report has no Text if it is pruned or damaged.
	Report *parser.Report
	// Incident is its first report and up to 100 consequences, in the order of the log.
	Incident []Occurrence
}

// Entry returns the report that an [Occurrence] has the ID of.
func (v *Snapshot) Entry(id int64) (Entry, error) {
	var buckets []string
	gather(v.tx, &buckets, oneColumn[string], `SELECT m.bucket FROM ksplat_reports r
		JOIN ksplat_members m ON m.signature = r.signature WHERE r.id = $1`, id)
	records, err := loadRecords(v.tx, []int64{id})
	if err != nil {
		return Entry{}, v.store.failure(err)
	}
	r := records[id]
	if r == nil {
		return Entry{}, fmt.Errorf("%w: %d", ErrNoReport, id)
	}
	entry := Entry{Bucket: strings.Join(buckets, ""), Report: v.store.reportOrStub(r)}
	gather(v.tx, &entry.Incident, (*Occurrence).fields, `SELECT `+occurrenceColumns+fromIncident, r.incidentArgs()...)
	err = v.tx.one(`SELECT `+occurrenceColumns+` FROM ksplat_reports r WHERE r.id = $1`, []any{id}, entry.fields()...)
	return entry, v.store.failure(err)
}

// Reports returns the reports that [Occurrence]s have the IDs of, all read at once.
// One that is pruned or damaged has no Text.
func (v *Snapshot) Reports(ids []int64) (map[int64]*parser.Report, error) {
	records, err := loadRecords(v.tx, ids)
	reports := make(map[int64]*parser.Report, len(records))
	for id, r := range records {
		reports[id] = v.store.reportOrStub(r)
	}
	return reports, v.store.failure(err)
}

// fromIncident selects an incident by its log and its first report's logLine.
const fromIncident = ` FROM ksplat_reports r WHERE r.log = $1 AND r.log_line >= $2
	AND (r.log_line = $2 OR (r.follows <> 0 AND r.log_line - r.line + r.follows = $2)) ORDER BY r.log_line, r.id LIMIT $3`

func (r *record) incidentArgs() []any { return []any{r.log, r.firstLogLine(), 1 + maxConsequences} }

// Incident returns a bucket's best report, and then up to 100 of its consequences.
func (v *Snapshot) Incident(bucket Bucket) ([]*parser.Report, error) {
	r, err := v.bestRecord(bucket)
	if err != nil {
		return nil, err
	}
	incidents, err := v.store.loadIncidents(v.tx, []record{*r})
	if err != nil {
		return nil, v.store.failure(err)
	}
	return reportsOf(incidents[0]), nil
}

// storedReport is a report with its id.
type storedReport struct {
	*parser.Report
	id int64
}

func reportsOf(stored []storedReport) (reports []*parser.Report) {
	for _, s := range stored {
		reports = append(reports, s.Report)
	}
	return reports
}

// loadIncidents returns each of the reports, followed by those of its consequences that have a text.
func (s *Store) loadIncidents(t *tx, firsts []record) ([][]storedReport, error) {
	rows := make([][]record, len(firsts))
	for i := range firsts {
		gather(t, &rows[i], (*record).fields, `SELECT `+recordColumns+fromIncident, firsts[i].incidentArgs()...)
	}
	err := t.flush()
	incidents := make([][]storedReport, len(firsts))
	for i := range firsts {
		first := &firsts[i]
		incidents[i] = []storedReport{{s.reportOrStub(first), first.id}}
		for _, r := range rows[i] {
			if r.follows == 0 || r.id == first.id {
				continue
			}
			if report := s.readable(&r); report != nil {
				incidents[i] = append(incidents[i], storedReport{report, r.id})
			}
		}
	}
	return incidents, err
}

// EachReport visits every report that is in a bucket, with that bucket's id.
// One that is pruned or damaged has little more than its title.
func (v *Snapshot) EachReport(visit func(bucket string, report *parser.Report)) error {
	buckets, err := v.Buckets(Query{})
	if err != nil {
		return err
	}
	return v.EachReportOf(buckets, visit)
}

// EachReportOf is [Snapshot.EachReport] for some buckets.
func (v *Snapshot) EachReportOf(buckets []Bucket, visit func(bucket string, report *parser.Report)) error {
	ids, bucketOf := make([][]int64, len(buckets)), map[int64]string{}
	for i, b := range buckets {
		clauses, args := b.reportsOf()
		gather(v.tx, &ids[i], oneColumn[int64], `SELECT r.id`+clauses, args...)
	}
	if err := v.tx.flush(); err != nil {
		return v.store.failure(err)
	}
	for i, b := range buckets {
		for _, id := range ids[i] {
			bucketOf[id] = b.ID
		}
	}
	for page := range slices.Chunk(slices.Sorted(slices.Values(slices.Concat(ids...))), pageSize) {
		records, err := loadRecords(v.tx, page)
		if err != nil {
			return v.store.failure(err)
		}
		for _, id := range page {
			visit(bucketOf[id], v.store.reportOrStub(records[id]))
		}
	}
	return nil
}
