package gate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// bucket is one bug of the logs and the baseline together.
type bucket struct {
	id string
	// checked are its sightings in the logs, and before those in the baseline.
	checked, before []*sighting
	// inBaseline is set if the baseline shows this bug, if only at another line.
	inBaseline bool
}

func (r *run) cluster() {
	of := map[dedup.Signature]*bucket{}
	for _, cluster := range dedup.Cluster(r.signatures) {
		b := &bucket{id: cluster.ID}
		for _, member := range cluster.Members {
			of[r.signatures[member]] = b
		}
	}
	for _, s := range r.sightings {
		b := of[s.signature]
		s.bucket = b
		if len(b.checked)+len(b.before) == 0 {
			r.buckets = append(r.buckets, b)
		}
		if s.baseline {
			b.before = append(b.before, s)
		} else {
			b.checked = append(b.checked, s)
		}
	}
}

// matchBaseline treats each bug of the baseline as an entry, since a patch
// moves lines without always changing the kernel's release.
func (r *run) matchBaseline() {
	var entries []*entry
	for _, b := range r.buckets {
		if b.inBaseline = len(b.before) > 0; b.inBaseline {
			entries = append(entries, &entry{Bucket: b.id, Examples: examplesOf(b.before)})
		}
	}
	for _, found := range r.findBuckets(entries) {
		for _, b := range found {
			b.inBaseline = true
		}
	}
}

// examplesOf returns the distinct examples, in an order that does not depend on that of the logs.
func examplesOf(sightings []*sighting) []example {
	var examples []example
	for _, s := range sightings {
		examples = append(examples, s.example)
	}
	slices.SortFunc(examples, func(a, b example) int {
		return cmp.Or(cmp.Compare(a.Title, b.Title), cmp.Compare(a.Crash, b.Crash), cmp.Compare(a.Alloc, b.Alloc),
			cmp.Compare(a.Free, b.Free), cmp.Compare(a.About, b.About), cmp.Compare(a.File, b.File),
			cmp.Compare(a.Line, b.Line), cmp.Compare(a.Code, b.Code))
	})
	return slices.Compact(examples)
}

// bucketFinder finds the buckets of the logs that entries mean.
type bucketFinder struct {
	// byID has each bucket under its id. byOtherID has it under the ids that its reports
	// have when they are alone, or in the store.
	byID      map[string]*bucket
	byOtherID map[string][]*bucket
	// byWord has each sighting under its title, and under each of its functions.
	byWord map[string][]*sighting

	found map[*entry][]*bucket
	// taken has the entries that have found each bucket.
	taken map[*bucket][]*entry
}

// findBuckets returns the buckets for each entry that names one.
func (r *run) findBuckets(entries []*entry) map[*entry][]*bucket {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.Bucket == "" })
	if len(entries) == 0 {
		return nil
	}
	f := newBucketFinder(r.buckets)
	// The surest evidence goes first, so that a vaguer entry cannot take the bucket of another.
	for _, e := range entries {
		f.takeByCode(e)
	}
	for _, e := range entries {
		// The id of an assertion that has moved may now be that of its neighbour.
		if b := f.byID[e.Bucket]; b != nil && (len(f.found[e]) == 0 || e.hasExampleIn(b)) {
			f.take(e, b)
		}
	}
	for _, e := range entries {
		if others := f.byOtherID[e.Bucket]; len(f.found[e]) == 0 && len(others) > 0 {
			f.take(e, others[max(0, slices.IndexFunc(others, e.hasExampleIn))])
		}
	}
	for _, e := range entries {
		for _, x := range e.Examples {
			f.takeByExample(e, x)
		}
	}
	return f.found
}

func newBucketFinder(buckets []*bucket) *bucketFinder {
	f := &bucketFinder{
		byID: map[string]*bucket{}, byOtherID: map[string][]*bucket{}, byWord: map[string][]*sighting{},
		found: map[*entry][]*bucket{}, taken: map[*bucket][]*entry{},
	}
	for _, b := range buckets {
		for _, s := range b.checked {
			f.byID[b.id] = b
			for _, id := range []string{dedup.Cluster([]dedup.Signature{s.signature})[0].ID, s.stored.id} {
				f.byOtherID[id] = append(f.byOtherID[id], b)
			}
			words := strings.Split(strings.ReplaceAll(s.functions, " ", "_"), "\n")
			for _, word := range slices.Concat(words, s.first.AltTitles, []string{s.example.Title}) {
				f.byWord[word] = append(f.byWord[word], s)
			}
		}
	}
	return f
}

func (f *bucketFinder) take(e *entry, b *bucket) {
	if !slices.Contains(f.found[e], b) {
		f.taken[b] = append(f.taken[b], e)
		f.found[e] = append(f.found[e], b)
	}
}

func (e *entry) hasExampleIn(b *bucket) bool {
	return slices.ContainsFunc(e.Examples, func(x example) bool { return slices.ContainsFunc(b.checked, x.fits) })
}

// fitting returns the sightings that fit an entry's example.
func (f *bucketFinder) fitting(e *entry, x example) []*sighting {
	innermost, _, _ := strings.Cut(x.Crash, " ")
	return slices.DeleteFunc(slices.Clone(f.byWord[cmp.Or(innermost, x.Title)]), func(s *sighting) bool {
		// What the example of one build rules out, that of another cannot let in.
		rulesOut := func(y example) bool { return y.File == x.File && y.Line == x.Line && y.isOtherAssertion(s.example) }
		return !x.fits(s) || !e.allows(s) || (!x.hasCodeOf(s) && slices.ContainsFunc(e.Examples, rulesOut))
	})
}

// takeByCode finds an entry's assertion where its function's code has not changed, whatever its line is now.
func (f *bucketFinder) takeByCode(e *entry) {
	for _, x := range e.Examples {
		for _, s := range f.fitting(e, x) {
			if x.hasCodeOf(s) {
				f.take(e, s.bucket)
			}
		}
	}
}

// takeByExample gives an entry at most one bucket of each build for an example. So a
// second WARN in the function of a known one is new, even when all lines have moved.
func (f *bucketFinder) takeByExample(e *entry, x example) {
	fitting := f.fitting(e, x)
	distance := func(s *sighting) int { return max(s.example.Line-x.Line, x.Line-s.example.Line) }
	slices.SortFunc(fitting, func(a, b *sighting) int {
		return cmp.Or(cmp.Compare(distance(a), distance(b)), cmp.Compare(a.bucket.id, b.bucket.id))
	})
	served := map[[3]string]bool{}
	for _, s := range fitting {
		if slices.Contains(f.found[e], s.bucket) {
			served[buildOf(s.first)] = true
		}
	}
	for _, s := range fitting {
		if build := buildOf(s.first); !served[build] && !f.belongsToAnother(e, x, s) {
			served[build] = true
			f.take(e, s.bucket)
		}
	}
}

func buildOf(report *parser.Report) [3]string {
	return [3]string{report.Kernel.Release, report.Kernel.Version, report.Kernel.BuildID}
}

// belongsToAnother reports whether a sighting's bucket is that of another assertion's entry.
// Entries for one bug may share a bucket, as when each is for other hosts.
func (f *bucketFinder) belongsToAnother(e *entry, x example, s *sighting) bool {
	return x.Line != 0 && slices.ContainsFunc(f.taken[s.bucket], func(other *entry) bool {
		return other.Bucket != e.Bucket && other.allows(s)
	})
}

// allows reports whether a sighting is from a kernel and a host that the entry is for.
func (e *entry) allows(s *sighting) bool {
	return allows(e.Kernels, s.release) && allows(e.Hosts, s.host)
}

// describes reports whether a sighting is of the entry's bug, whatever its kernel and host.
// found are the entry's buckets.
func (e *entry) describes(s *sighting, found []*bucket) bool {
	if e.Bucket != "" && !slices.Contains(found, s.bucket) {
		return false
	}
	fitsTitle := func(title string) bool { return matches(e.Title, title) }
	if e.Title != "" && !fitsTitle(s.first.Title) && !slices.ContainsFunc(s.first.AltTitles, fitsTitle) {
		return false
	}
	if e.Frame == "" {
		return true
	}
	pattern := parser.CanonicalName(e.Frame)
	for function := range strings.SplitSeq(s.functions, "\n") {
		if function != "" && matches(pattern, function) {
			return true
		}
	}
	return false
}
