package dedup

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// Bucket is one bug.
type Bucket struct {
	// ID is twelve hex digits, derived from what identifies the bug. It changes
	// only if the bucket comes to hold a more telling kind of report, or is merged.
	ID string
	// Title is that of the best member.
	Title string
	// Reason says in one line why the members are together.
	Reason string
	// Members are indexes into the input, with the most telling one first.
	Members []int
	// Related are a few near misses, which were not merged.
	Related []Relation
}

// Relation points to a bucket that has something in common with another.
type Relation struct {
	ID     string `json:"id"`
	Reason string `json:"reason"`
}

// Group sorts reports into buckets, the largest first. A report that follows another
// of its File goes into that one's bucket.
func Group(reports []*parser.Report, mode Mode) []Bucket { return Rules{}.Group(reports, mode) }

// Group is like the function [Group], with what the user knows.
func (r Rules) Group(reports []*parser.Report, mode Mode) []Bucket {
	signatures := make([]Signature, len(reports))
	signer := r.NewSigner(mode)
	for _, i := range readingOrder(reports) {
		signatures[i] = signer.signLinked(reports[i])
	}
	return Cluster(signatures)
}

// readingOrder returns the indexes of reports by file and line. If two have the same
// place, the files were not named, and only the given order tells the logs apart.
func readingOrder(reports []*parser.Report) []int {
	given := make([]int, len(reports))
	for i := range given {
		given[i] = i
	}
	byPlace := func(a, b int) int {
		return cmp.Or(cmp.Compare(reports[a].File, reports[b].File), cmp.Compare(reports[a].Line, reports[b].Line))
	}
	sorted := slices.SortedFunc(slices.Values(given), byPlace)
	for i := 1; i < len(sorted); i++ {
		if byPlace(sorted[i-1], sorted[i]) == 0 {
			return given
		}
	}
	return sorted
}

// Cluster sorts signatures into buckets, the largest first. It compares no pairs:
// every rule is a look-up by key, so the cost grows like that of sorting.
func Cluster(signatures []Signature) []Bucket {
	f := newForest(split(signatures))
	for _, say := range likenesses {
		f.joinAlike(say)
	}
	f.joinDriftedLines()
	f.joinInlined(roleSite)
	f.joinInlined(roleAlloc)
	f.joinInlined(roleFree)
	f.joinRenamed(roleAlloc)
	f.joinRenamed(roleFree)
	f.joinUnsymbolized()
	f.joinHalfLifetimes()
	f.joinOverflows()
	f.joinMisuses()
	f.joinWildAccesses()
	f.joinByType()
	f.joinHangs()
	f.joinLaterStarts()
	f.joinDamaged()
	f.joinDeclared()

	buckets := f.buckets()
	f.relate(buckets)
	slices.SortFunc(buckets, func(a, b Bucket) int {
		return cmp.Or(cmp.Compare(len(b.Members), len(a.Members)), cmp.Compare(a.ID, b.ID))
	})
	return buckets
}

// buckets returns a bucket for each tree, and notes its index in the root.
func (f *forest) buckets() []Bucket {
	var buckets []Bucket
	taken := map[string]bool{}
	// A root is the best group of its tree, so it comes before the others.
	for _, g := range f.groups {
		root := g.root()
		if root == g {
			id := g.identity.bucketID(0)
			for salt := 1; taken[id]; salt++ {
				id = g.identity.bucketID(salt)
			}
			taken[id] = true
			g.bucket = len(buckets)
			buckets = append(buckets, Bucket{ID: id, Title: f.facts(g.members[0]).Title, Reason: f.reason(g)})
		}
		buckets[root.bucket].Members = append(buckets[root.bucket].Members, g.members...)
	}
	for i := range buckets {
		buckets[i].Reason += f.helperReason(buckets[i].Members)
	}
	return buckets
}
