package suspect

import (
	"math"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/member"
)

// nearby returns the statements around the stacks. It searches once.
func (q *inquiry) nearby() []member.Use {
	if !q.hasSearched {
		q.uses, q.hasSearched = q.code.Uses(q.report, q.structs()), true
	}
	return q.uses
}

// spread divides a weight among the functions nearby that have a fitting statement, by how near each is.
// why returns "" for a statement that does not fit.
//
// That a function has such a statement shows that it is the place for one. It may lack the same on
// another path, or have it once too often. The more such functions there are, the less is on each.
func (q *inquiry) spread(w weight, why func(member.Use) string) {
	var nearest []clue
	index := make(map[string]int)
	for _, u := range q.nearby() {
		reason := why(u)
		if reason == "" {
			continue
		}
		c := clue{u.By, q.nearness(u), reason}
		if u.RanBefore && u.Calls > 0 {
			c.why += ", and " + sourceName(u.Anchor) + " may have called it on the way"
		}
		i, ok := index[nameAt(c.at)]
		switch {
		case !ok:
			index[nameAt(c.at)], nearest = len(nearest), append(nearest, c)
		case c.weight > nearest[i].weight, nearest[i].at.Line == 0: // code that Clang has merged has no line
			nearest[i] = c
		}
	}
	// One function that is far away is no better a suspect for being the only one that was found.
	// Nor can any be sure, since the search covers only a part of the kernel.
	const least = 0.5
	total := 0.0
	for _, c := range nearest {
		total += c.weight
	}
	for _, c := range nearest {
		q.blame(c.at, min(w*c.weight/max(total, least), likely), "%s", c.why)
	}
}

// nearness rates a statement by how likely it is to have worked on the very object of the report.
func (q *inquiry) nearness(u member.Use) float64 {
	const (
		elsewhere, sameFile = 0.1, 0.35
		// sameHolder is for a pointer that was read from the same member as the report's.
		sameHolder        = 1
		perCall, perFrame = 0.7, 0.75
		// halfway is the number of instructions after which having run before counts half.
		halfway = 300
	)
	nearness := elsewhere
	if u.IsSameFile {
		nearness = sameFile
	}
	if u.RanBefore {
		distance := math.Pow(perCall, float64(u.Calls)) * math.Pow(perFrame, float64(u.Rank))
		nearness += distance * halfway / float64(halfway+u.Steps)
	}
	isHolder := func(m member.Member) bool { return slices.Contains(q.Origin.Holder.Members, m) }
	if slices.ContainsFunc(u.Holder.Members, isHolder) {
		nearness += sameHolder
	}
	return nearness * (1 + 2*q.likeness(u.By))
}

// likeness is the largest share of its name that a function has in common with one at the top of the stacks.
// The kernel names the two halves of a job alike: register_prot_hook and unregister_prot_hook.
func (q *inquiry) likeness(f parser.Frame) float64 {
	const top = 2
	words, best := linux.Words(nameAt(f)), 0.0
	stacks := [][]parser.Frame{q.own(parser.RoleCrash), q.own(parser.RoleFree)}
	if count := len(q.Locks); count > 0 {
		stacks = append(stacks, ownOnly(q.Locks[count-1]))
	}
	for _, frames := range stacks {
		for _, other := range frames[:min(len(frames), top)] {
			theirs, shared := linux.Words(nameAt(other)), 0
			for _, word := range words {
				if slices.Contains(theirs, word) {
					shared++
				}
			}
			if nameAt(other) != nameAt(f) {
				best = max(best, float64(shared)/float64(max(len(words), len(theirs), 1)))
			}
		}
	}
	return best
}

// blameDoers blames the functions nearby that do one of the operations to the very member of a location.
// Where that is not known, any member of its structs will do.
func (q *inquiry) blameDoers(w weight, l member.Location, operations ...linux.Operation) {
	if !l.IsKnown() {
		return // and spare the search
	}
	q.spread(w, func(u member.Use) string {
		name := concerned(u, l)
		if name == "" || !slices.Contains(operations, u.Operation) {
			return ""
		}
		return verbs[u.Operation] + " " + name
	})
}

var verbs = map[linux.Operation]string{
	linux.Get: "takes a reference to", linux.Put: "drops a reference to",
	linux.Link: "links", linux.Unlink: "unlinks", linux.Init: "initializes",
	linux.Lock: "takes", linux.Unlock: "releases", linux.Alloc: "allocates", linux.Free: "frees",
	linux.Set: "sets", linux.Clear: "clears",
}

// blameSetters blames those that store the report's pointer in the member from which it was read.
func (q *inquiry) blameSetters(w weight, why string) {
	holder := q.Origin.Holder
	if holder.Members == nil {
		return
	}
	q.spread(w, func(u member.Use) string {
		if name := concerned(u, holder); name != "" && u.Operation == linux.Set {
			return "sets " + name + ", " + why
		}
		return ""
	})
}

// concerned names the member or the struct of a location that a statement works on, or returns "".
func concerned(u member.Use, l member.Location) string {
	for _, m := range l.Members {
		if slices.Contains(u.Members, m) {
			return m.String()
		}
	}
	if l.Members != nil {
		return ""
	}
	for _, name := range l.Structs {
		if slices.Contains(u.Structs, name) && u.Members != nil {
			return u.Members[0].String()
		} else if slices.Contains(u.Structs, name) {
			return "a " + name
		}
	}
	return ""
}

// whole returns the object that a location is in.
func whole(l member.Location) member.Location { return member.Location{Structs: l.Structs} }

// objectName names the report's object in a reason.
func (q *inquiry) objectName() string {
	name := "object"
	if len(q.Hit.Structs) > 0 {
		name = q.Hit.Structs[0]
	}
	return "the " + name
}
