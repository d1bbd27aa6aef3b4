package store

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/ksplat/ksplat/internal/linux"
)

// Facet is something that reports are counted by.
type Facet string

// The facets.
const (
	// FacetKernel is the kernel's release. It is "" for the reports that do not tell it.
	FacetKernel Facet = "kernel"
	FacetHost   Facet = "host"
	// FacetLabel is one KEY=VALUE of a log.
	FacetLabel Facet = "label"
	// FacetKind is the part of the kernel that reported, such as KASAN or lockdep.
	FacetKind  Facet = "kind"
	FacetTitle Facet = "title"
)

// Share is how many of a bucket's reports have one value of a facet.
type Share struct {
	Facet            Facet
	Value            string
	Count, Incidents int
}

type facetKey struct {
	facet         Facet
	value, bucket string
}

func (r *counted) eachFacet(visit func(Facet, string)) {
	visit(FacetKernel, r.kernel)
	visit(FacetKind, r.kind)
	visit(FacetTitle, r.title)
	if r.host != "" {
		visit(FacetHost, r.host)
	}
	for _, label := range SplitLabels(r.labels) {
		visit(FacetLabel, label)
	}
}

func saveFacets(t *tx, gains map[facetKey]counts) {
	// Writing in the order of the index is faster.
	keys := slices.SortedFunc(maps.Keys(gains), func(a, b facetKey) int {
		return cmp.Or(cmp.Compare(a.facet, b.facet), cmp.Compare(a.value, b.value), cmp.Compare(a.bucket, b.bucket))
	})
	for _, key := range keys {
		gain := gains[key]
		t.exec(`INSERT INTO ksplat_facets AS f (facet, value, bucket, reports, incidents, first_seen, last_seen)
			VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (facet, value, bucket) DO UPDATE SET
			reports = f.reports + excluded.reports, incidents = f.incidents + excluded.incidents,
			first_seen = CASE WHEN excluded.first_seen < f.first_seen THEN excluded.first_seen ELSE f.first_seen END,
			last_seen = CASE WHEN excluded.last_seen > f.last_seen THEN excluded.last_seen ELSE f.last_seen END`,
			append([]any{key.facet, key.value, key.bucket}, gain.fields()...)...)
	}
}

// Values returns the values that a facet has in the store. Kernels are in version order, oldest first.
func (v *Snapshot) Values(facet Facet) ([]string, error) { return v.SomeValues(facet, math.MaxInt32) }

// SomeValues is [Snapshot.Values] that stops at a limit. A label such as a job's number may have very many.
func (v *Snapshot) SomeValues(facet Facet, limit int) ([]string, error) {
	// This steps from one value to the next, where DISTINCT would read every row.
	values, err := collect(v.tx, oneColumn[string], `WITH RECURSIVE found (value) AS (
			SELECT min(value) FROM ksplat_facets WHERE facet = $1 AND value > ''
			UNION ALL SELECT (SELECT min(f.value) FROM ksplat_facets f WHERE f.facet = $1 AND f.value > found.value)
			FROM found WHERE found.value IS NOT NULL)
		SELECT value FROM found WHERE value IS NOT NULL LIMIT `+strconv.Itoa(max(limit, 0)), facet)
	if slices.Sort(values); facet == FacetKernel {
		slices.SortFunc(values, linux.CompareReleases)
	}
	return values, v.store.failure(err)
}

// Kernels returns the kernel releases that reports came from, oldest first.
func (v *Snapshot) Kernels() ([]string, error) { return v.Values(FacetKernel) }

// Shares counts all reports of a bucket by a facet. Kernels are in version order,
// oldest first. Of other values the commonest comes first.
func (v *Snapshot) Shares(bucket Bucket, facet Facet) ([]Share, error) {
	all, err := v.cache.shares.get(v, bucket, func(t *tx, b Bucket, into *[]Share) {
		gather(t, into, func(s *Share) []any { return []any{&s.Facet, &s.Value, &s.Count, &s.Incidents} },
			`SELECT facet, value, reports, incidents FROM ksplat_facets WHERE bucket = $1`, b.ID)
	})
	shares := slices.DeleteFunc(all, func(s Share) bool { return s.Facet != facet })
	slices.SortFunc(shares, func(a, b Share) int {
		if facet == FacetKernel {
			return linux.CompareReleases(a.Value, b.Value)
		}
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Value, b.Value))
	})
	return shares, err
}
