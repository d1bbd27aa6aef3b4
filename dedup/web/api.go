package web

import (
	"bytes"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// apiBucket has the keys of "ksplat bucket --json" that need no look at the reports.
type apiBucket struct {
	ID          string          `json:"id"`
	Title       string          `json:"title"`
	Count       int             `json:"count"`
	Incidents   int             `json:"incidents"`
	Severity    parser.Severity `json:"severity"`
	Reason      string          `json:"reason"`
	State       store.State     `json:"state"`
	Reopened    bool            `json:"reopened,omitempty"`
	ReopenedBy  int64           `json:"reopened_by,omitempty"`
	Quiet       bool            `json:"quiet,omitempty"`
	Fix         store.Fix       `json:"fix,omitzero"`
	FirstSeen   time.Time       `json:"first_seen,omitzero"`
	LastSeen    time.Time       `json:"last_seen,omitzero"`
	FirstKernel string          `json:"first_kernel,omitempty"`
	LastKernel  string          `json:"last_kernel,omitempty"`
}

type apiBucketList struct {
	Total struct {
		Buckets   int `json:"buckets"`
		Incidents int `json:"incidents"`
		Reports   int `json:"reports"`
	} `json:"total"`
	Pending int `json:"pending"`
	apiPage
	Buckets []apiBucket `json:"buckets"`
}

type apiPage struct {
	Page  int `json:"page"`
	Pages int `json:"pages"`
}

type apiBucketDetail struct {
	apiBucket
	Aliases      []string           `json:"aliases"`
	Notes        []store.Note       `json:"notes"`
	Corrections  []store.Correction `json:"corrections"`
	Titles       map[string]int     `json:"titles"`
	Consequences map[string]int     `json:"consequences"`
	Kernels      map[string]int     `json:"kernels"`
	Hosts        map[string]int     `json:"hosts"`
	Labels       map[string]int     `json:"labels"`
	Timeline     []apiInterval      `json:"timeline"`
	Related      []apiRelated       `json:"related"`
	Suspects     []splat.Suspect    `json:"suspects"`
	Best         apiContent         `json:"best"`
}

type apiInterval struct {
	Start time.Time `json:"start"`
	Count int       `json:"count"`
}

type apiRelated struct {
	ID     string `json:"id"`
	Title  string `json:"title"`
	Count  int    `json:"count"`
	Reason string `json:"reason"`
}

type apiOccurrence struct {
	ID      int64     `json:"id"`
	File    string    `json:"file"`
	Line    int       `json:"line"`
	Title   string    `json:"title"`
	Follows int       `json:"follows,omitempty"`
	Seen    time.Time `json:"seen"`
	Kind    string    `json:"kind"`
	Kernel  string    `json:"kernel,omitempty"`
	Host    string    `json:"host,omitempty"`
	Labels  []string  `json:"labels,omitempty"`
	Pruned  bool      `json:"pruned,omitempty"`
}

type apiReportList struct {
	Total int `json:"total"`
	apiPage
	Reports []apiOccurrence `json:"reports"`
}

// apiContent is a report as "ksplat parse --json" has it, and its text with source lines.
type apiContent struct {
	Report *parser.Report `json:"report"`
	Text   string         `json:"text"`
}

type apiReport struct {
	apiOccurrence
	Bucket   string          `json:"bucket"`
	Incident []apiOccurrence `json:"incident"`
	Suspects []splat.Suspect `json:"suspects"`
	apiContent
}

// writeJSON sends a value, or nothing if it cannot be encoded.
func writeJSON(w http.ResponseWriter, status int, value any) error {
	var body bytes.Buffer
	if err := json.NewEncoder(termtext.JSON(&body)).Encode(value); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // the client has gone
	return nil
}

// read makes a route of a function that returns what to send as JSON.
func (s *server) read(answer func(*store.Snapshot, *http.Request) (any, error)) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		value, err := look(s, r, func(snapshot *store.Snapshot) (any, error) { return answer(snapshot, r) })
		if err != nil {
			return err
		}
		return writeJSON(w, http.StatusOK, value)
	}
}

// orEmpty makes a list without items [] in JSON, and not null.
func orEmpty[T any](items []T) []T { return append([]T{}, items...) }

func mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func newAPIBucket(b store.Bucket) apiBucket {
	b.Fix.Tree = "" // a folder on someone's machine
	return apiBucket{
		ID: b.ID, Title: b.Title, Count: b.Count, Incidents: b.Incidents, Severity: b.Severity, Reason: b.Reason,
		State: b.State, Reopened: b.Reopened, ReopenedBy: b.ReopenedBy, Quiet: b.Quiet, Fix: b.Fix,
		FirstSeen: b.FirstSeen, LastSeen: b.LastSeen, FirstKernel: b.FirstKernel, LastKernel: b.LastKernel,
	}
}

func newAPIOccurrence(o store.Occurrence) apiOccurrence {
	return apiOccurrence{
		ID: o.ID, File: o.File, Line: o.Line, Title: o.Title, Follows: o.Follows, Seen: o.Seen,
		Kind: o.Kind, Kernel: o.Kernel, Host: o.Host, Labels: store.SplitLabels(o.Labels), Pruned: o.Pruned,
	}
}

// apiQuery is stricter than the pages: a program that has misspelled a filter must not get all buckets.
func apiQuery(r *http.Request) (q store.Query, err error) {
	asked, numbers := r.URL.Query(), map[string]int{"page": 1, "limit": pageSize}
	for name := range asked {
		if numbers[name] == 0 && !slices.Contains(listParameters, name) {
			return q, refuse(http.StatusBadRequest, "%q is no parameter: use limit, %s",
				name, strings.Join(listParameters, ", "))
		}
	}
	for name, most := range map[string]int{"page": 1_000_000, "limit": maxPageSize} {
		if !asked.Has(name) {
			continue
		}
		if numbers[name], err = strconv.Atoi(asked.Get(name)); err != nil || numbers[name] < 1 || numbers[name] > most {
			return q, refuse(http.StatusBadRequest, "%s must be a number from 1 to %d", name, most)
		}
	}
	q, err = parseQuery(listChoices(r))
	q.Limit, q.Offset = numbers["limit"], (numbers["page"]-1)*numbers["limit"]
	return q, err
}

func newAPIPage(q store.Query, rows int) apiPage {
	return apiPage{Page: q.Offset/q.Limit + 1, Pages: max(1, (rows+q.Limit-1)/q.Limit)}
}

func listBuckets(snapshot *store.Snapshot, r *http.Request) (any, error) {
	query, err := apiQuery(r)
	if err != nil {
		return nil, err
	}
	totals, err := snapshot.Totals(query)
	if err != nil {
		return nil, err
	}
	buckets, err := snapshot.Buckets(query)
	if err != nil {
		return nil, err
	}
	answer := apiBucketList{apiPage: newAPIPage(query, totals.Buckets), Buckets: mapped(buckets, newAPIBucket)}
	answer.Total.Buckets, answer.Total.Incidents, answer.Total.Reports = totals.Buckets, totals.Incidents, totals.Reports
	answer.Pending, err = snapshot.Pending()
	return answer, err
}

// askedBucket returns the bucket in a request's path, as the request's filters leave it.
func askedBucket(snapshot *store.Snapshot, r *http.Request) (bucket store.Bucket, q store.Query, err error) {
	if q, err = apiQuery(r); err != nil {
		return bucket, q, err
	}
	if bucket, err = snapshot.Find(r.PathValue("id")); err != nil {
		return bucket, q, err
	}
	bucket, err = snapshot.Filtered(bucket, q)
	return bucket, q, err
}

func getBucket(snapshot *store.Snapshot, r *http.Request) (any, error) {
	bucket, _, err := askedBucket(snapshot, r)
	if err != nil {
		return nil, err
	}
	all, err := summary.OfPage(snapshot, bucket, 0, 0)
	if err != nil {
		return nil, err
	}
	timeline, err := snapshot.Timeline(bucket)
	if err != nil {
		return nil, err
	}
	corrections, err := correctionsOf(snapshot, all)
	_, consequences := splitTitles(all.Titles)
	return apiBucketDetail{
		apiBucket: newAPIBucket(bucket),
		Aliases:   orEmpty(all.Aliases), Notes: orEmpty(all.Notes), Corrections: orEmpty(corrections),
		Titles: countsByName(all.Titles), Consequences: countsByName(consequences),
		Kernels: countsByName(all.Kernels), Hosts: countsByName(all.Hosts), Labels: countsByName(all.Labels),
		Timeline: mapped(timeline, func(i store.Interval) apiInterval { return apiInterval(i) }),
		Related: mapped(all.Neighbours, func(n summary.Neighbour) apiRelated {
			return apiRelated{n.ID, n.Title, n.Count, n.Relation}
		}),
		Suspects: orEmpty(all.Best.Suspects), Best: apiContent{all.Best, summary.Text(all.Best)},
	}, err
}

func countsByName(shares []summary.Share) map[string]int {
	counts := map[string]int{}
	for _, share := range shares {
		counts[share.Name] += share.Count
	}
	return counts
}

func listReports(snapshot *store.Snapshot, r *http.Request) (any, error) {
	bucket, query, err := askedBucket(snapshot, r)
	if err != nil {
		return nil, err
	}
	page, err := snapshot.Page(bucket, query.Offset, query.Limit)
	return apiReportList{bucket.Count, newAPIPage(query, bucket.Count), mapped(page, newAPIOccurrence)}, err
}

func getReport(snapshot *store.Snapshot, r *http.Request) (any, error) {
	entry, err := findReport(snapshot, r.PathValue("id"))
	if err != nil {
		return nil, err
	}
	return apiReport{
		apiOccurrence: newAPIOccurrence(entry.Occurrence), Bucket: entry.Bucket,
		Incident: mapped(entry.Incident, newAPIOccurrence), Suspects: orEmpty(entry.Report.Suspects),
		apiContent: apiContent{entry.Report, summary.Text(entry.Report)},
	}, nil
}

func listFilters(snapshot *store.Snapshot, _ *http.Request) (any, error) {
	values, err := facetValues(snapshot, math.MaxInt32)
	for facet := range values {
		values[facet] = orEmpty(values[facet])
	}
	return values, err
}

func listCorrections(snapshot *store.Snapshot, _ *http.Request) (any, error) {
	corrections, err := snapshot.Corrections()
	return map[string][]store.Correction{"corrections": orEmpty(corrections)}, err
}
