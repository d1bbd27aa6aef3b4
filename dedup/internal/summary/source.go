package summary

import (
	"maps"
	"slices"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// Source is where the views get a bucket's details: a [store.Snapshot], or [Memory].
type Source interface {
	Persistent() bool
	Find(id string) (store.Bucket, error)
	Aliases(store.Bucket) ([]string, error)
	Occurrences(store.Bucket) ([]store.Occurrence, error)
	Best(store.Bucket) (*parser.Report, error)
	EachReport(visit func(bucket string, report *parser.Report)) error
	Kernels() ([]string, error)
}

// Memory is a [Source] for reports that [dedup.Group] has grouped. It has no states, times or old ids.
type Memory struct {
	Buckets []store.Bucket
	index   map[string]int
	members map[string][]*parser.Report
}

// InMemory takes buckets whose members are indexes into reports.
func InMemory(reports []*parser.Report, buckets []dedup.Bucket) *Memory {
	m := &Memory{index: map[string]int{}, members: map[string][]*parser.Report{}}
	for i, b := range buckets {
		m.index[b.ID] = i
		m.Buckets = append(m.Buckets, store.Bucket{
			ID: b.ID, Title: b.Title, Reason: b.Reason, Count: len(b.Members), Related: b.Related,
		})
		for _, member := range b.Members {
			m.members[b.ID] = append(m.members[b.ID], reports[member])
		}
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

// Occurrences implements [Source].
func (m *Memory) Occurrences(bucket store.Bucket) (all []store.Occurrence, _ error) {
	for _, r := range m.members[bucket.ID] {
		all = append(all, store.Occurrence{File: r.File, Line: r.Line, Title: r.Title, Kernel: r.Kernel.Release})
	}
	return all, nil
}

// EachReport implements [Source].
func (m *Memory) EachReport(visit func(string, *parser.Report)) error {
	for _, bucket := range m.Buckets {
		for _, report := range m.members[bucket.ID] {
			visit(bucket.ID, report)
		}
	}
	return nil
}

// Kernels implements [Source].
func (m *Memory) Kernels() ([]string, error) {
	releases := map[string]bool{}
	err := m.EachReport(func(_ string, report *parser.Report) { releases[report.Kernel.Release] = true })
	delete(releases, "")
	return slices.Sorted(maps.Keys(releases)), err
}
