package dedup

import "slices"

// maxRelated is the most near misses that a bucket lists.
const maxRelated = 5

// relate lists, for each bucket, others that share a function with it in some role.
func (f *forest) relate(buckets []Bucket) {
	for _, link := range []struct {
		phrase string
		of     func(*facts) string
	}{
		{"also crashes in ", func(s *facts) string { return s.Crash.Func }},
		{"also freed in ", func(s *facts) string { return s.Free.Func }},
		{"also allocated in ", func(s *facts) string { return s.Alloc.Func }},
		{"also freed through ", func(s *facts) string { return s.Free.Inner }},
	} {
		// One more than a bucket lists, since it may be among them itself.
		sharing := map[string][]int{}
		f.eachFunc(link.of, func(bucket int, name string) {
			if known := sharing[name]; len(known) <= maxRelated && !slices.Contains(known, bucket) {
				sharing[name] = append(known, bucket)
			}
		})
		f.eachFunc(link.of, func(bucket int, name string) {
			b := &buckets[bucket]
			for _, other := range sharing[name] {
				id := buckets[other].ID
				listed := slices.ContainsFunc(b.Related, func(r Relation) bool { return r.ID == id })
				if other != bucket && !listed && len(b.Related) < maxRelated {
					b.Related = append(b.Related, Relation{id, link.phrase + name})
				}
			}
		})
	}
}

func (f *forest) eachFunc(of func(*facts) string, visit func(bucket int, name string)) {
	for _, g := range f.groups {
		for _, member := range g.members {
			if name := of(f.facts(member)); name != "" {
				visit(g.root().bucket, name)
			}
		}
	}
}
