package web

import (
	"bufio"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// maxDetailed keeps the page of a large store within what a browser opens at once.
const maxDetailed = 2000

// WritePage writes one HTML page that lists the buckets, and has the details of
// the first 2,000. It loads nothing from anywhere.
func WritePage(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket) error {
	return writePage(w, snapshot, buckets)
}

// WriteGrouping is [WritePage] for reports that are in no store, and the buckets that [dedup.Group] made of them.
func WriteGrouping(w io.Writer, reports []*parser.Report, buckets []dedup.Bucket) error {
	memory := summary.InMemory(reports, buckets)
	return writePage(w, memory, memory.Buckets)
}

func writePage(w io.Writer, source summary.Source, buckets []store.Bucket) error {
	l := list{Buckets: len(buckets)}
	l.site = site{Single: true, HasStates: source.Persistent(), detailed: map[string]bool{}}
	detailed := buckets[:min(len(buckets), maxDetailed)]
	if len(detailed) < len(buckets) {
		l.Detailed = len(detailed)
	}
	for _, bucket := range detailed {
		l.detailed[bucket.ID] = true
	}
	for _, bucket := range buckets {
		row, err := searchableRow(source, bucket)
		if err != nil {
			return err
		}
		l.Rows = append(l.Rows, row)
		l.Reports += bucket.Count
	}
	var err error
	if l.Kernels, err = source.Kernels(); err != nil {
		return err
	}

	out := bufio.NewWriter(w)
	if err := templates().ExecuteTemplate(out, "single-start", l); err != nil {
		return err
	}
	for _, bucket := range detailed {
		d, err := newDetail(l.site, source, bucket)
		if err == nil {
			err = templates().ExecuteTemplate(out, "detail", d)
		}
		if err != nil {
			return err
		}
	}
	if err := templates().ExecuteTemplate(out, "single-end", l); err != nil {
		return err
	}
	return out.Flush()
}

func searchableRow(source summary.Source, bucket store.Bucket) (row, error) {
	occurrences, err := source.Occurrences(bucket)
	if err != nil {
		return row{}, err
	}
	aliases, err := source.Aliases(bucket)
	titles, kernels := map[string]bool{}, map[string]bool{}
	for _, occurrence := range occurrences {
		titles[occurrence.Title], kernels[occurrence.Kernel] = true, true
	}
	delete(titles, bucket.Title)
	return row{
		Bucket:  bucket,
		Words:   strings.Join(append(aliases, slices.Sorted(maps.Keys(titles))...), "\n"),
		Kernels: strings.Join(slices.Sorted(maps.Keys(kernels)), "\n"),
	}, err
}
