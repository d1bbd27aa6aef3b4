// Package summary gathers what the views show about one bucket.
package summary

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// Latest is how many of a bucket's reports a [Summary] lists.
const Latest = 20

// Summary is a bucket in detail. Its cost does not grow with the number of reports.
type Summary struct {
	store.Bucket
	Aliases []string
	Notes   []store.Note
	// Occurrences are the latest, the last first.
	Occurrences []store.Occurrence
	// Kernels are in version order. Of the others the commonest comes first.
	Titles, Kernels, Hosts, Labels []Share
	Neighbours                     []Neighbour
	// Reopener is the report that has reopened the bucket, or nil.
	Reopener *store.Occurrence
	Best     *parser.Report
}

// Share is how many reports have some value.
type Share struct {
	Name             string
	Count, Incidents int
}

// Neighbour is a related bucket.
type Neighbour struct {
	store.Bucket
	Relation string
}

// Of reads a bucket's details.
func Of(source Source, bucket store.Bucket) (Summary, error) {
	return OfPage(source, bucket, 0, Latest)
}

// OfPage is [Of] with another page of the bucket's reports.
func OfPage(source Source, bucket store.Bucket, offset, limit int) (s Summary, err error) {
	s.Bucket = bucket
	if s.Aliases, err = source.Aliases(bucket); err != nil {
		return s, err
	}
	if s.Notes, err = source.Notes(bucket); err != nil {
		return s, err
	}
	if s.Occurrences, err = source.Page(bucket, offset, limit); err != nil {
		return s, err
	}
	for facet, into := range map[store.Facet]*[]Share{
		store.FacetTitle: &s.Titles, store.FacetKernel: &s.Kernels, store.FacetHost: &s.Hosts, store.FacetLabel: &s.Labels,
	} {
		shares, err := source.Shares(bucket, facet)
		if err != nil {
			return s, err
		}
		for _, share := range shares {
			*into = append(*into, Share{cmp.Or(share.Value, "unknown"), share.Count, share.Incidents})
		}
	}
	if s.Neighbours, err = neighbours(source, bucket); err != nil {
		return s, err
	}
	if s.Reopener, err = Reopener(source, bucket); err != nil {
		return s, err
	}
	s.Best, err = source.Best(bucket)
	return s, err
}

func neighbours(source Source, bucket store.Bucket) (all []Neighbour, _ error) {
	for _, relation := range bucket.Related {
		other, err := source.Find(relation.ID)
		if errors.Is(err, store.ErrNoBucket) {
			continue // the caller has left it out
		}
		if err != nil {
			return nil, err
		}
		all = append(all, Neighbour{other, relation.Reason})
	}
	return all, nil
}

// Reopener returns the report that has reopened a bucket, or nil.
func Reopener(source Source, bucket store.Bucket) (*store.Occurrence, error) {
	if bucket.ReopenedBy == 0 {
		return nil, nil
	}
	entry, err := source.Entry(bucket.ReopenedBy)
	return &entry.Occurrence, err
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
