package dedup

import (
	"cmp"

	"github.com/ksplat/ksplat/internal/linux"
)

// later is what a consequence says for itself.
type later struct {
	Title    string   `json:"title"`
	Identity identity `json:"identity"`
	clues
}

// explainsLater reports whether a signature's consequence is another sign of its bug.
// What follows an oops is mostly due to the task's death, which any bug can cause.
func (s *facts) explainsLater() bool {
	return s.Later.Title != "" && s.Later.Identity.Damaged == "" && !s.Symptom.IsBadPointer()
}

// isVague reports whether a report shows only where a bug was noticed, and not whose it is.
func (s *facts) isVague() bool {
	switch s.Identity.Kind {
	case kindMisuse, kindAssertion, kindWild, kindNull:
		return true
	}
	return s.Symptom.IsHang() || (s.Symptom == linux.SleepInAtomic && s.Leak == "")
}

// sign is a report's identity, with the struct that it is about. The empty name stands for any.
type sign struct {
	identity identity
	object   string
}

const unknownType = "?"

// joinLaterStarts places the incidents that start with a report that is a consequence in
// another bucket. A kernel with fewer checks, or another run, notices the bug only there.
func (f *forest) joinLaterStarts() {
	// A first pass can unite the buckets between which a second would have to choose.
	for range 2 {
		signs := f.signs()
		causes := index[sign]{}
		for g, s := range f.undamaged() {
			if id := s.Later.Identity; s.explainsLater() && !f.startsWith(g.root(), id) {
				causes.add(sign{id, ""}, g)
				causes.add(sign{id, cmp.Or(linux.StructOf(s.Later.Member), unknownType)}, g)
			}
		}
		alike := map[[2]*group]bool{}
		f.attach(ruleLater, func(s *facts) candidates {
			id, object := s.Identity.whole(), linux.StructOf(s.Member)
			found := causes[sign{id, object}].union(causes[sign{id, unknownType}])
			if !s.isVague() || found.only() == nil {
				return candidates{}
			}
			both := [2]*group{f.byIdentity[s.Identity].root(), found.only()}
			if _, known := alike[both]; !known {
				alike[both] = mostlyAlike(signs[both[0]], signs[both[1]])
			}
			if !alike[both] {
				return candidates{}
			}
			return found
		})
	}
}

// startsWith reports whether a bucket has an identity among its first reports.
func (f *forest) startsWith(root *group, id identity) bool {
	g := f.byIdentity[id]
	return g != nil && g.root() == root
}

// signs returns the identities of all reports of each bucket, be they first or not.
func (f *forest) signs() map[*group]map[identity]bool {
	signs := map[*group]map[identity]bool{}
	for g, s := range f.undamaged() {
		root := g.root()
		if signs[root] == nil {
			signs[root] = map[identity]bool{}
		}
		signs[root][s.Identity.whole()] = true
		if s.explainsLater() {
			signs[root][s.Later.Identity] = true
		}
	}
	return signs
}

// mostlyAlike reports whether half of the smaller set is in the other. Two bugs that
// damage one kind of object can share a report, but then each has more of its own.
func mostlyAlike(a, b map[identity]bool) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	shared := 0
	for id := range a {
		if b[id] {
			shared++
		}
	}
	return 2*shared >= len(a)
}
