package gate

import (
	"cmp"
	"fmt"
	"slices"
)

// ruling is the verdict on a sighting, and its reason.
type ruling struct {
	verdict Verdict
	why     string
	entry   *entry
}

// judge sums up the sightings, with one item for each bucket and ruling.
func (r *run) judge() *Result {
	result := &Result{Logs: r.logs, PassedOver: r.passedOver, run: r}
	var entries []*entry
	if r.Known != nil {
		entries = r.Known.entries
	}
	result.found = r.findBuckets(entries)
	used := map[*entry]bool{}
	for _, b := range r.buckets {
		var order []ruling
		groups := map[ruling][]*sighting{}
		for _, s := range b.checked {
			describing := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
				return !e.describes(s, result.found[e])
			})
			for _, e := range describing {
				used[e] = used[e] || e.allows(s)
			}
			ruled := r.rule(s, describing)
			if groups[ruled] == nil {
				order = append(order, ruled)
			}
			groups[ruled] = append(groups[ruled], s)
		}
		for _, ruled := range order {
			result.Bugs = append(result.Bugs, r.bugOf(b, ruled, groups[ruled]))
		}
	}
	slices.SortStableFunc(result.Bugs, func(a, b Bug) int { return cmp.Compare(a.Verdict.rank(), b.Verdict.rank()) })
	for _, e := range entries {
		if why := r.whyStale(e, used[e]); why != "" {
			result.Stale = append(result.Stale, Stale{File: r.Known.name, Line: e.line, Entry: e.label(), Why: why})
		}
	}
	return result
}

// rule decides on a sighting, given the entries that describe its bug.
func (r *run) rule(s *sighting, entries []*entry) ruling {
	if s.notice && !r.Notices {
		return ruling{verdict: VerdictNotice}
	}
	if s.stored.returned {
		return ruling{verdict: VerdictReturned, why: s.stored.why}
	}
	unknown := ruling{verdict: VerdictNew}
	for _, e := range entries {
		where := fmt.Sprintf("%s:%d", r.Known.name, e.line)
		switch {
		case !e.allows(s):
			if unknown.entry == nil {
				unknown = ruling{VerdictNew, where + " is for other kernels or hosts", e}
			}
		case e.expired(r.Now):
			unknown = ruling{VerdictExpired, fmt.Sprintf("%s expired on %s", where, e.Expires), e}
		default:
			return ruling{VerdictKnown, "listed at " + where, e}
		}
	}
	switch {
	case s.bucket.inBaseline:
		return ruling{verdict: VerdictKnown, why: "in the baseline"}
	case s.stored.id != "":
		return ruling{verdict: VerdictKnown, why: s.stored.why}
	}
	return unknown
}

func (r *run) bugOf(b *bucket, ruled ruling, sightings []*sighting) Bug {
	shown := sightings[0]
	bug := Bug{
		Verdict: ruled.verdict, Why: ruled.why, Bucket: cmp.Or(shown.stored.id, b.id), Report: shown.first,
		bucket: b, sightings: sightings,
	}
	if ruled.entry != nil {
		bug.Link, bug.Note = ruled.entry.Link, ruled.entry.Note
	}
	for _, s := range sightings {
		bug.Places = append(bug.Places, s.places...)
		bug.Consequences += s.followers
	}
	if bug.Verdict.Fails() && r.FindSuspects != nil && shown.first.Suspects == nil {
		r.FindSuspects(shown.first, shown.consequences...)
	}
	return bug
}

// whyStale says why an entry needs a look, if it does. A run on other kernels or hosts says nothing of it.
func (r *run) whyStale(e *entry, used bool) string {
	inRun := func(patterns, names []string) bool {
		return len(patterns) == 0 || slices.ContainsFunc(names, func(name string) bool { return allows(patterns, name) })
	}
	allRead := !slices.ContainsFunc(r.logs, func(log Log) bool { return log.Err != nil })
	switch {
	case e.expired(r.Now):
		return "expired on " + e.Expires.String()
	case !used && allRead && inRun(e.Kernels, r.releases) && inRun(e.Hosts, r.hosts):
		return "matches nothing in these logs"
	}
	return ""
}
