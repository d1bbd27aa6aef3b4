package dedup

import "slices"

// maxRelated is the most near misses that a bucket lists.
const maxRelated = 5

// Relations returns what a signature may have in common with those of other buckets, the most
// telling first. Each is the Reason of a [Relation], such as "also crashes in tty_poll".
func (s Signature) Relations() []string {
	relations := s.facts.relations()
	return slices.DeleteFunc(relations[:], func(phrase string) bool { return phrase == "" })
}

// relationKinds is the number of ways in which buckets can be related.
const relationKinds = 4

func (s *facts) relations() [relationKinds]string {
	phrase := func(words, function string) string {
		if function == "" {
			return ""
		}
		return words + function
	}
	return [...]string{
		phrase("also crashes in ", s.Crash.Func), phrase("also freed in ", s.Free.Func),
		phrase("also allocated in ", s.Alloc.Func), phrase("also freed through ", s.Free.Inner),
	}
}

// relate lists, for each bucket, others that share a function with it in some role.
func (f *forest) relate(buckets []Bucket) {
	type mention struct {
		bucket int
		phrase string
	}
	var mentions [relationKinds][]mention
	sharing := map[string][]int{}
	for _, g := range f.groups {
		bucket := g.root().bucket
		for _, member := range g.members {
			for kind, phrase := range f.facts(member).relations() {
				if phrase == "" {
					continue
				}
				mentions[kind] = append(mentions[kind], mention{bucket, phrase})
				// One more than a bucket lists, since it may be among them itself.
				if known := sharing[phrase]; len(known) <= maxRelated && !slices.Contains(known, bucket) {
					sharing[phrase] = append(known, bucket)
				}
			}
		}
	}
	for _, m := range slices.Concat(mentions[:]...) {
		for _, other := range sharing[m.phrase] {
			buckets[m.bucket].relate(buckets[other].ID, m.phrase)
		}
	}
}

func (b *Bucket) relate(id, reason string) {
	listed := slices.ContainsFunc(b.Related, func(r Relation) bool { return r.ID == id })
	if id != b.ID && !listed && len(b.Related) < maxRelated {
		b.Related = append(b.Related, Relation{id, reason})
	}
}
