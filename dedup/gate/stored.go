package gate

import (
	"context"
	"slices"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// storedAs is what the store knows of a sighting. The zero value is nothing.
type storedAs struct {
	id, why string
	// returned is set if the bug is fixed there.
	returned bool
}

// lookUp finds the sightings' buckets in the store.
func (r *run) lookUp(ctx context.Context) error {
	if r.Store == nil {
		return nil
	}
	return r.Store.View(ctx, func(snapshot *store.Snapshot) error {
		signatures, storedIn := slices.Clone(r.signatures), map[int]string{}
		err := snapshot.EachReport(func(bucket string, report *parser.Report) {
			storedIn[len(signatures)] = bucket
			signatures = append(signatures, dedup.Sign(report, dedup.ByBug))
		})
		if err != nil {
			return err
		}
		ids := map[dedup.Signature]string{}
		for _, cluster := range dedup.Cluster(signatures) {
			if at := slices.IndexFunc(cluster.Members, func(i int) bool { return storedIn[i] != "" }); at >= 0 {
				for _, member := range cluster.Members {
					ids[signatures[member]] = storedIn[cluster.Members[at]]
				}
			}
		}
		for _, s := range r.sightings {
			if id := ids[s.signature]; id != "" {
				b, err := snapshot.Find(id)
				if err != nil {
					return err
				}
				s.stored = storedAs{b.ID, string(b.State) + " in the store", b.State == store.StateFixed}
			}
		}
		return nil
	})
}
