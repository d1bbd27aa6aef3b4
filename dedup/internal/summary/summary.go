// Package summary gathers what the views show about one bucket.
package summary

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// Summary is a bucket in detail.
type Summary struct {
	store.Bucket
	Aliases []string
	// Occurrences has the latest first.
	Occurrences     []store.Occurrence
	Titles, Kernels []Share
	Neighbours      []Neighbour
	Best            *parser.Report
}

// Share is how many reports have some value.
type Share struct {
	Name  string
	Count int
}

// Neighbour is a related bucket.
type Neighbour struct {
	store.Bucket
	Relation string
}

// Of reads a bucket's details.
func Of(source Source, bucket store.Bucket) (s Summary, err error) {
	s.Bucket = bucket
	if s.Aliases, err = source.Aliases(bucket); err != nil {
		return s, err
	}
	if s.Occurrences, err = source.Occurrences(bucket); err != nil {
		return s, err
	}
	slices.SortStableFunc(s.Occurrences, func(a, b store.Occurrence) int { return b.Seen.Compare(a.Seen) })
	s.Titles = shares(s.Occurrences, func(o store.Occurrence) string { return o.Title })
	s.Kernels = Kernels(s.Occurrences)
	for _, relation := range bucket.Related {
		other, err := source.Find(relation.ID)
		if errors.Is(err, store.ErrNoBucket) {
			continue // the caller has left it out
		}
		if err != nil {
			return s, err
		}
		s.Neighbours = append(s.Neighbours, Neighbour{other, relation.Reason})
	}
	s.Best, err = source.Best(bucket)
	return s, err
}

// Kernels counts reports by kernel release, the commonest first.
func Kernels(occurrences []store.Occurrence) []Share {
	return shares(occurrences, func(o store.Occurrence) string { return cmp.Or(o.Kernel, "unknown") })
}

func shares(occurrences []store.Occurrence, name func(store.Occurrence) string) []Share {
	counts := map[string]int{}
	for _, occurrence := range occurrences {
		counts[name(occurrence)]++
	}
	var all []Share
	for name, count := range counts {
		all = append(all, Share{name, count})
	}
	slices.SortFunc(all, func(a, b Share) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Name, b.Name)) })
	return all
}

// Status returns a bucket's state, or "reopened".
func Status(bucket store.Bucket) string {
	if bucket.Reopened {
		return "reopened"
	}
	return string(bucket.State)
}

// Counted puts a number before a noun, in the singular or the plural.
func Counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// When returns a time to the minute. Reports that are in no store have none.
func When(t time.Time) string {
	if t.IsZero() {
		return "unknown"
	}
	return t.Format("2006-01-02 15:04")
}
