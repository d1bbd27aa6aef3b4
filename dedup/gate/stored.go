package gate

import (
	"context"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// storedAs is what the store knows of a sighting. The zero value is nothing.
type storedAs struct {
	id, why string
	// returned is set if the bug is fixed there, and the sighting is not older than the fix.
	returned bool
}

// lookUp finds the sightings' buckets in the store.
func (r *run) lookUp(ctx context.Context) error {
	if r.Store == nil {
		return nil
	}
	var reports []*parser.Report
	firstAt := map[*sighting]int{}
	for i, s := range r.sightings {
		if s.baseline {
			continue
		}
		firstAt[s] = len(reports)
		for _, report := range append([]*parser.Report{s.first}, s.consequences...) {
			// The store links each log's reports again. With a name of its own, an incident stays as it is.
			apart := *report
			apart.File, apart.Time = strconv.Itoa(i), s.latest
			reports = append(reports, &apart)
		}
	}
	return r.Store.View(ctx, func(snapshot *store.Snapshot) error {
		matches, err := snapshot.Lookup(reports)
		if err != nil {
			return err
		}
		for s, at := range firstAt {
			if match := matches[at]; match.Known {
				s.stored = storedAs{match.Bucket.ID, describeMatch(match), match.Reopens}
			}
		}
		return nil
	})
}

func describeMatch(match store.Match) string {
	if match.Bucket.State != store.StateFixed {
		return string(match.Bucket.State) + " in the store"
	}
	why := strings.TrimSpace("the store has it as fixed " + match.Bucket.Fix.String())
	if !match.Reopens {
		why += ", which this log predates"
	}
	return why
}
