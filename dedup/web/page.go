package web

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// These keep the single page of a large store within what a browser opens at once.
const (
	// maxDetailed is the most buckets that have details, and maxDetailBytes the most that those take.
	maxDetailed    = 2000
	maxDetailBytes = 48 << 20
	// maxListed is the most reports that a bucket lists.
	maxListed = 200
	// maxTexts is the most reports that can be opened, apart from the best ones. The buckets share them.
	maxTexts = 1000
	// maxWordBytes is the most that a bucket can be searched by.
	maxWordBytes = 16 << 10
)

// fileFacts is what only the single page has.
type fileFacts struct {
	// Filters says how its buckets were chosen, and Stored how many there were to choose from, if more.
	Filters string
	Stored  int
	// Written is when it was read from a store that lasts.
	Written time.Time
	// Detailed is how many buckets it has details of, if not all.
	Detailed int
	// Origins are those that the rows' groups refer to.
	Origins []origin
	numbers map[origin]int
}

// origin is what reports are filtered by, apart from their time.
type origin struct {
	Kernel string `json:"kernel"`
	Host   string `json:"host"`
	Kind   string `json:"kind"`
	Labels string `json:"labels"`
}

// WritePage writes one HTML page that lists the buckets, and has the details of
// the first 2,000. It loads nothing from anywhere.
func WritePage(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket) error {
	return WriteSelection(w, snapshot, buckets, store.Query{})
}

// WriteSelection is [WritePage] for the buckets that a query has selected. The page names the query.
func WriteSelection(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket, q store.Query) error {
	totals, err := snapshot.Totals(store.Query{})
	if err != nil {
		return err
	}
	facts := &fileFacts{Filters: describe(q)}
	if totals.Buckets > len(buckets) || facts.Filters != "" {
		facts.Stored = totals.Buckets
	}
	if snapshot.Persistent() {
		facts.Written = time.Now().UTC()
	}
	return writePage(w, snapshot, buckets, facts)
}

// WriteGrouping is [WritePage] for reports that are in no store, and the buckets that [dedup.Group] made of them.
func WriteGrouping(w io.Writer, reports []*parser.Report, buckets []dedup.Bucket) error {
	memory := summary.InMemory(reports, buckets)
	for i := range memory.Buckets {
		bucket := &memory.Buckets[i]
		kernels, err := memory.Shares(*bucket, store.FacetKernel)
		if err != nil {
			return err
		}
		for _, kernel := range kernels {
			bucket.FirstKernel = cmp.Or(bucket.FirstKernel, kernel.Value)
			bucket.LastKernel = cmp.Or(kernel.Value, bucket.LastKernel)
		}
	}
	return writePage(w, memory, memory.Buckets, &fileFacts{})
}

func writePage(w io.Writer, source summary.Source, buckets []store.Bucket, facts *fileFacts) error {
	l := list{File: facts, Totals: store.Totals{Buckets: len(buckets)}}
	l.site = site{Single: true, HasStates: source.Persistent(), detailed: map[string]bool{}}
	facts.numbers = map[origin]int{}
	var opened []int64
	quota := textsEach(buckets)
	for _, bucket := range buckets {
		occurrences, err := source.Occurrences(bucket)
		if err != nil {
			return err
		}
		words, err := searchWords(source, bucket)
		if err != nil {
			return err
		}
		l.Rows = append(l.Rows, row{bucket, words, facts.groups(occurrences)})
		if bucket.Count > 1 {
			opened = append(opened, latest(occurrences, min(quota, maxTexts-len(opened)))...)
		}
		l.Reports += bucket.Count
		l.Incidents += bucket.Incidents
	}
	l.addMenus(facts.facetValues())
	var err error
	if l.Texts, err = reportTexts(source, opened); err != nil {
		return err
	}

	out := bufio.NewWriter(w)
	if err := templates().ExecuteTemplate(out, "single-start", l); err != nil {
		return err
	}
	if err := writeDetails(out, l.site, source, buckets[:min(len(buckets), maxDetailed)]); err != nil {
		return err
	}
	if len(l.detailed) < len(buckets) {
		facts.Detailed = len(l.detailed)
	}
	if err := templates().ExecuteTemplate(out, "single-end", l); err != nil {
		return err
	}
	return out.Flush()
}

// writeDetails leaves in s.detailed the buckets that there was room for.
func writeDetails(w io.Writer, s site, source summary.Source, buckets []store.Bucket) error {
	for _, bucket := range buckets {
		s.detailed[bucket.ID] = true
	}
	var article bytes.Buffer
	room := maxDetailBytes
	for _, bucket := range buckets {
		if room <= 0 {
			delete(s.detailed, bucket.ID)
			continue
		}
		d, err := newDetail(s, source, bucket, 0, maxListed)
		if err != nil {
			return err
		}
		d.Unlisted = d.Count - len(d.Occurrences)
		if err := templates().ExecuteTemplate(&article, "detail", d); err != nil {
			return err
		}
		room -= article.Len()
		if _, err := article.WriteTo(w); err != nil {
			return err
		}
	}
	return nil
}

// textsEach returns how many reports of each bucket can be opened. A bucket of one shows that as its best.
func textsEach(buckets []store.Bucket) int {
	each := maxListed
	for ; each > 1; each-- {
		texts := 0
		for _, bucket := range buckets {
			if bucket.Count > 1 {
				texts += min(bucket.Count, each)
			}
		}
		if texts <= maxTexts {
			break
		}
	}
	return each
}

// latest returns the IDs of the reports that a bucket lists first.
func latest(occurrences []store.Occurrence, count int) []int64 {
	slices.SortFunc(occurrences, func(a, b store.Occurrence) int {
		return cmp.Or(b.Seen.Compare(a.Seen), cmp.Compare(a.ID, b.ID))
	})
	return mapped(occurrences[:min(count, len(occurrences))], func(o store.Occurrence) int64 { return o.ID })
}

func reportTexts(source summary.Source, ids []int64) (map[int64]string, error) {
	const atOnce = 100 // a parsed report may take megabytes
	texts := map[int64]string{}
	for some := range slices.Chunk(ids, atOnce) {
		reports, err := source.Reports(some)
		if err != nil {
			return nil, err
		}
		for id, report := range reports {
			texts[id] = summary.Text(shortened(report))
		}
	}
	return texts, nil
}

// searchWords returns what finds a bucket in a store, apart from what its row shows.
func searchWords(source summary.Source, bucket store.Bucket) (string, error) {
	words, err := source.Aliases(bucket)
	if err != nil {
		return "", err
	}
	notes, err := source.Notes(bucket)
	if err != nil {
		return "", err
	}
	for _, note := range notes {
		words = append(words, note.Text, note.Link)
	}
	ofReports, err := source.Words(bucket)
	text := strings.Join(append(words, ofReports...), " ")
	return text[:min(len(text), maxWordBytes)], err
}

// groups sums up the reports of each origin and day, so that the script can count those that pass a filter.
// The result is a JSON array of [origin, reports, incidents, first seen, last seen].
func (f *fileFacts) groups(occurrences []store.Occurrence) string {
	type key struct{ origin, day int }
	type group struct {
		origin, reports, incidents int
		first, last                int64
	}
	var groups []group
	places := map[key]int{}
	for _, o := range occurrences {
		seen := max(o.Seen.Unix(), 0)
		k := key{f.number(origin{o.Kernel, o.Host, o.Kind, o.Labels}), int(seen / 86400)}
		if _, found := places[k]; !found {
			places[k] = len(groups)
			groups = append(groups, group{origin: k.origin, first: seen})
		}
		g := &groups[places[k]]
		g.reports, g.first, g.last = g.reports+1, min(g.first, seen), max(g.last, seen)
		if o.Follows == 0 {
			g.incidents++
		}
	}
	texts := make([]string, len(groups))
	for i, g := range groups {
		texts[i] = fmt.Sprintf("[%d,%d,%d,%d,%d]", g.origin, g.reports, g.incidents, g.first, g.last)
	}
	return "[" + strings.Join(texts, ",") + "]"
}

// number returns an origin's place in Origins.
func (f *fileFacts) number(o origin) int {
	if _, found := f.numbers[o]; !found {
		f.numbers[o] = len(f.Origins)
		f.Origins = append(f.Origins, o)
	}
	return f.numbers[o]
}

func (f *fileFacts) facetValues() map[store.Facet][]string {
	kernels, hosts, kinds, labels := map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, o := range f.Origins {
		kernels[o.Kernel], hosts[o.Host], kinds[o.Kind] = true, true, true
		for _, label := range store.SplitLabels(o.Labels) {
			labels[label] = true
		}
	}
	sorted := func(set map[string]bool, compare func(a, b string) int) []string {
		delete(set, "")
		return slices.SortedFunc(maps.Keys(set), compare)
	}
	return map[store.Facet][]string{
		store.FacetKernel: sorted(kernels, linux.CompareReleases), store.FacetHost: sorted(hosts, strings.Compare),
		store.FacetKind: sorted(kinds, strings.Compare), store.FacetLabel: sorted(labels, strings.Compare),
	}
}
