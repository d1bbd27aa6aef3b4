package store

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/parser"
)

// Order is a way to sort buckets.
type Order string

// The orders. Any other value means OrderCount.
const (
	// OrderCount puts the bucket with the most incidents first.
	OrderCount Order = "count"
	// OrderLastSeen and OrderFirstSeen put the most recent first.
	OrderLastSeen  Order = "last"
	OrderFirstSeen Order = "first"
	OrderTitle     Order = "title"
)

// Query selects buckets. The zero value selects all, those with the most incidents first.
type Query struct {
	// Search is words that must all be in a bucket's id, reason or notes, or in the title, functions,
	// source files, modules, kernel, host or labels of its reports. Case does not matter.
	Search string
	// State, Reopened, Quiet and Severity narrow the selection, if set.
	State    State
	Reopened bool
	Quiet    bool
	Severity parser.Severity

	// The fields below filter reports. A bucket is selected if some of its reports pass, and counts only those.
	// Kernel, Host and Kind are values of a [Facet]. Label is one KEY=VALUE, or several with commas between them.
	Kernel, Host, Kind, Label string
	// Since is the earliest time, and Until the first that is too late.
	Since, Until time.Time

	Order Order
	// Offset and Limit pick a page. A Limit of zero is none.
	Offset, Limit int
}

// SelectState narrows the query to a [State], to "reopened" or to "quiet". An empty name selects all.
func (q *Query) SelectState(name string) (err error) {
	q.State, q.Reopened, q.Quiet = "", name == "reopened", name == "quiet"
	if name == "" || q.Reopened || q.Quiet {
		return nil
	}
	if q.State, err = ParseState(name); err != nil {
		return invalidf("%q is not a state: use open, reopened, fixed or ignored, or quiet", name)
	}
	return nil
}

// ParseTime reads a time as people give it to a query: an age such as 12h, 7d or 4w, a date
// such as 2025-01-31, or a time in RFC 3339. One without a zone is in UTC.
func ParseTime(text string, now time.Time) (time.Time, error) {
	const day = 24 * time.Hour
	for suffix, unit := range map[string]time.Duration{"h": time.Hour, "d": day, "w": 7 * day} {
		number, isAge := strings.CutSuffix(text, suffix)
		if count, err := strconv.ParseUint(number, 10, 63); isAge && err == nil && count < uint64(math.MaxInt64/unit) {
			return now.Add(-time.Duration(count) * unit), nil
		}
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04"} {
		if parsed, err := time.Parse(layout, text); err == nil {
			return parsed, nil
		}
	}
	return time.Time{}, invalidf("%q is not a time: write an age such as 12h, 7d or 4w, or a date as 2025-01-31", text)
}

// maxSearchWords bounds the cost of a search. Later words are ignored.
const maxSearchWords = 16

// arguments are those of a statement that is put together.
type arguments []any

func (a *arguments) add(value any) string {
	*a = append(*a, value)
	return "$" + strconv.Itoa(len(*a))
}

// filter is the part of a query that is about reports.
type filter struct {
	kernel, host, kind, labels string
	since, until               time.Time
}

func (q Query) filter() filter {
	return filter{name(q.Kernel), name(q.Host), name(q.Kind), columnText(q.Label), q.Since, q.Until}
}

// facets returns what the filter asks of a report, apart from its time.
func (f filter) facets() []facetKey {
	keys := []facetKey{{facet: FacetKernel, value: f.kernel}, {facet: FacetHost, value: f.host}}
	for _, label := range SplitLabels(f.labels) {
		keys = append(keys, facetKey{facet: FacetLabel, value: label})
	}
	keys = append(keys, facetKey{facet: FacetKind, value: f.kind})
	keys = slices.DeleteFunc(keys, func(key facetKey) bool { return key.value == "" })
	return keys[:min(len(keys), maxSearchWords)]
}

// conditions returns " AND …" for each thing that the filter asks of the report r.
func (f filter) conditions(args *arguments) (sql string) {
	for _, key := range f.facets() {
		if key.facet == FacetLabel {
			// Unlike LIKE, this heeds case in both databases.
			sql += ` AND replace(',' || r.labels || ',', ` + args.add(","+key.value+",") + `, '') <> ',' || r.labels || ','`
		} else {
			sql += ` AND r.` + string(key.facet) + ` = ` + args.add(key.value)
		}
	}
	if !f.since.IsZero() {
		sql += ` AND r.seen >= ` + args.add(f.since.Unix())
	}
	if !f.until.IsZero() {
		sql += ` AND r.seen < ` + args.add(f.until.Unix())
	}
	return sql
}
