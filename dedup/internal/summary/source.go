package summary

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// Source is where the views get a bucket's details: a [store.Snapshot], or [Memory].
type Source interface {
	Persistent() bool
	Find(id string) (store.Bucket, error)
	Aliases(store.Bucket) ([]string, error)
	Notes(store.Bucket) ([]store.Note, error)
	Shares(store.Bucket, store.Facet) ([]store.Share, error)
	Timeline(store.Bucket) ([]store.Interval, error)
	Occurrences(store.Bucket) ([]store.Occurrence, error)
	Page(bucket store.Bucket, offset, limit int) ([]store.Occurrence, error)
	Entry(id int64) (store.Entry, error)
	Reports(ids []int64) (map[int64]*parser.Report, error)
	Best(store.Bucket) (*parser.Report, error)
	EachReportOf(buckets []store.Bucket, visit func(bucket string, report *parser.Report)) error
	Words(store.Bucket) ([]string, error)
}

// Memory is a [Source] for reports that [dedup.Group] has grouped. It has no states, times, notes or old ids.
type Memory struct {
	// Buckets have the one with the most incidents first.
	Buckets []store.Bucket
	index   map[string]int
	members map[string][]*parser.Report
	// A report's ID is its place in reports.
	reports []*parser.Report
	ids     map[*parser.Report]int64
}

// InMemory takes buckets whose members are indexes into reports.
func InMemory(reports []*parser.Report, buckets []dedup.Bucket) *Memory {
	m := &Memory{index: map[string]int{}, members: map[string][]*parser.Report{}}
	m.reports, m.ids = reports, map[*parser.Report]int64{}
	for _, b := range buckets {
		bucket := store.Bucket{
			ID: b.ID, Title: b.Title, Reason: b.Reason, Count: len(b.Members), Related: b.Related,
			Severity: parser.SeverityNotice,
		}
		for _, member := range b.Members {
			report := reports[member]
			m.ids[report] = int64(member)
			m.members[b.ID] = append(m.members[b.ID], report)
			if report.Follows == 0 {
				bucket.Incidents++
			}
			if report.Severity != parser.SeverityNotice {
				bucket.Severity = parser.SeverityBug
			}
		}
		m.Buckets = append(m.Buckets, bucket)
	}
	slices.SortStableFunc(m.Buckets, func(a, b store.Bucket) int { return b.Incidents - a.Incidents })
	for i, bucket := range m.Buckets {
		m.index[bucket.ID] = i
	}
	return m
}

// Persistent implements [Source].
func (*Memory) Persistent() bool { return false }

// Aliases implements [Source].
func (*Memory) Aliases(store.Bucket) ([]string, error) { return nil, nil }

// Best implements [Source].
func (m *Memory) Best(bucket store.Bucket) (*parser.Report, error) {
	return m.members[bucket.ID][0], nil
}

// Find implements [Source], for whole ids.
func (m *Memory) Find(id string) (store.Bucket, error) {
	if i, found := m.index[id]; found {
		return m.Buckets[i], nil
	}
	return store.Bucket{}, store.ErrNoBucket
}

// Notes implements [Source].
func (*Memory) Notes(store.Bucket) ([]store.Note, error) { return nil, nil }

// Timeline implements [Source].
func (*Memory) Timeline(store.Bucket) ([]store.Interval, error) { return nil, nil }

// Reports implements [Source].
func (m *Memory) Reports(ids []int64) (map[int64]*parser.Report, error) {
	reports := map[int64]*parser.Report{}
	for _, id := range ids {
		reports[id] = m.reports[id]
	}
	return reports, nil
}

// Entry implements [Source]. Only a store is asked for one, to name what has reopened a bucket.
func (*Memory) Entry(int64) (store.Entry, error) { return store.Entry{}, store.ErrNoReport }

// Occurrences implements [Source].
func (m *Memory) Occurrences(bucket store.Bucket) (all []store.Occurrence, _ error) {
	for _, r := range m.members[bucket.ID] {
		all = append(all, store.Occurrence{
			File: r.File, Line: r.Line, Title: r.Title, Kernel: r.Kernel.Release,
			ID: m.ids[r], Follows: r.Follows, Kind: string(r.Tool), Host: r.Host,
		})
	}
	return all, nil
}

// Page implements [Source].
func (m *Memory) Page(bucket store.Bucket, offset, limit int) ([]store.Occurrence, error) {
	all, err := m.Occurrences(bucket)
	rest := all[min(offset, len(all)):]
	return rest[:min(limit, len(rest))], err
}

// Shares implements [Source].
func (m *Memory) Shares(bucket store.Bucket, facet store.Facet) ([]store.Share, error) {
	all, err := m.Occurrences(bucket)
	byValue := map[string]store.Share{}
	for _, o := range all {
		value := map[store.Facet]string{
			store.FacetKernel: o.Kernel, store.FacetHost: o.Host, store.FacetKind: o.Kind, store.FacetTitle: o.Title,
		}[facet]
		if value == "" && facet != store.FacetKernel {
			continue
		}
		share := byValue[value]
		share.Facet, share.Value, share.Count = facet, value, share.Count+1
		if o.Follows == 0 {
			share.Incidents++
		}
		byValue[value] = share
	}
	return slices.SortedFunc(maps.Values(byValue), func(a, b store.Share) int {
		if facet == store.FacetKernel {
			return linux.CompareReleases(a.Value, b.Value)
		}
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Value, b.Value))
	}), err
}

// EachReportOf implements [Source].
func (m *Memory) EachReportOf(buckets []store.Bucket, visit func(string, *parser.Report)) error {
	for _, bucket := range buckets {
		for _, report := range m.members[bucket.ID] {
			visit(bucket.ID, report)
		}
	}
	return nil
}

// Words implements [Source].
func (m *Memory) Words(bucket store.Bucket) ([]string, error) {
	words := map[string]bool{}
	for _, report := range m.members[bucket.ID] {
		for _, word := range []string{report.Title, report.GuiltyFile, report.Kernel.Release, report.Host} {
			words[word] = true
		}
		for _, stack := range report.Stacks {
			for _, f := range stack.Frames {
				if !f.Unreliable && f.Class() != parser.FuncReporting {
					words[f.Func], words[f.File], words[f.Module] = true, true, true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(words)), nil
}
