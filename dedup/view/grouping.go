package view

import (
	"io"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/parser"
)

// Grouping gives the views of reports that are in no store.
type Grouping struct{ memory *summary.Memory }

// NewGrouping takes reports, and the buckets that [dedup.Group] made of them.
func NewGrouping(reports []*parser.Report, buckets []dedup.Bucket) Grouping {
	return Grouping{summary.InMemory(reports, buckets)}
}

// Table is like the function [Table].
func (g Grouping) Table(w io.Writer, options Options) error {
	return writeTable(w, g.memory, g.memory.Buckets, options)
}

// JSON is like the function [JSON].
func (g Grouping) JSON(w io.Writer) error { return writeJSON(w, g.memory, g.memory.Buckets, Options{}) }

// Profile is like the function [Profile].
func (g Grouping) Profile(w io.Writer) error { return writeProfile(w, g.memory, g.memory.Buckets) }

// Detail is like the function [Detail], for the bucket with an id.
func (g Grouping) Detail(w io.Writer, id string, options Options) error {
	bucket, err := g.memory.Find(id)
	if err != nil {
		return err
	}
	return writeDetail(w, g.memory, bucket, options)
}
