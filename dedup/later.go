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

// joinLaterStarts places the incidents that start with a report that is a consequence in another bucket.
func (f *forest) joinLaterStarts() {
	// A kernel with fewer checks notices the bug only there. But if one kernel
	// starts both ways, they may be two bugs that damage the same kind of object.
	f.attachAcrossBuilds(ruleLater, f.causes())

	// Unless each follows the other: then they are the same reports in another order.
	causeOf, follows := f.causes(), map[[2]*group]bool{}
	for g, s := range f.undamaged() {
		follows[[2]*group{g.root(), causeOf(s).only()}] = true
	}
	f.attach(ruleLater, func(s *facts) candidates {
		found := causeOf(s)
		if !follows[[2]*group{found.only(), f.byIdentity[s.Identity].root()}] {
			return candidates{}
		}
		return found
	})
}

// causes returns a look-up of the other buckets that have a report like a signature's among their consequences.
func (f *forest) causes() func(*facts) candidates {
	// The struct that a report is about has to agree where both name one.
	const anyStruct, unknownStruct = "", "?"
	type sign struct {
		identity identity
		object   string
	}
	causes := index[sign]{}
	for g, s := range f.undamaged() {
		id := s.Later.Identity
		if own := f.byIdentity[id]; s.explainsLater() && (own == nil || own.root() != g.root()) {
			causes.add(sign{id, anyStruct}, g)
			causes.add(sign{id, cmp.Or(linux.StructOf(s.Later.Member), unknownStruct)}, g)
		}
	}
	return func(s *facts) candidates {
		if !s.isVague() {
			return candidates{}
		}
		id := s.Identity.whole()
		return causes[sign{id, linux.StructOf(s.Member)}].union(causes[sign{id, unknownStruct}])
	}
}
