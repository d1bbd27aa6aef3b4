package dedup

import (
	"cmp"
	"slices"
)

// maxAssertions is the most assertions of one function that are followed from version
// to version. No real function comes near it; beyond, each version stands alone.
const maxAssertions = 64

// assertion is a WARN, BUG or UBSAN check, as one kernel release shows it.
type assertion struct {
	group *group
	// code is the offset in the function and the function's size.
	code [2]uint64
}

func (m assertion) line() int { return m.group.identity.Line }

// joinDriftedLines follows the assertions of each function through the kernel
// versions, from the oldest on, as edits move their lines.
func (f *forest) joinDriftedLines() {
	type function struct{ file, name, message string }
	var order []function
	byFunction := map[function][]assertion{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind != kindAssertion {
			continue
		}
		key := function{s.Identity.File, s.Crash.Func, s.Message}
		seen := byFunction[key]
		if len(seen) == 0 {
			order = append(order, key)
		}
		if len(seen) == 0 || seen[len(seen)-1].group != g {
			byFunction[key] = append(seen, assertion{g, [2]uint64{s.Offset, s.Crash.Size}})
		}
	}
	lines := releaseLines{}
	for _, key := range order {
		var known []assertion
		// Groups are sorted by release, and then by line.
		for rest := byFunction[key]; len(rest) > 0 && len(known) <= maxAssertions; {
			count := 1
			for count < len(rest) && rest[count].group.identity.Release == rest[0].group.identity.Release {
				count++
			}
			known = matchRelease(known, rest[:count], lines)
			rest = rest[count:]
		}
	}
}

// matchRelease joins the assertions of one release to those known from older ones,
// by the surest test first. It returns the latest place of each assertion.
func matchRelease(known, current []assertion, lines releaseLines) []assertion {
	matched, taken := make([]bool, len(current)), make([]bool, len(known))
	latest := slices.Clone(known)
	match := func(pick func(i int) int) {
		for i, m := range current {
			if matched[i] {
				continue
			}
			if t := pick(i); t >= 0 && !taken[t] && lines.join(known[t].group, m.group) {
				matched[i], taken[t], latest[t] = true, true, m
			}
		}
	}
	// The function's code is unchanged.
	match(func(i int) int {
		return slices.IndexFunc(known, func(t assertion) bool { return t.code == current[i].code && t.code[1] != 0 })
	})
	if len(current) > 0 && current[0].group.identity.Release != "" && len(current) == len(known) {
		// Edits seldom reorder assertions.
		match(func(i int) int { return i })
	}
	match(func(i int) int {
		return slices.IndexFunc(known, func(t assertion) bool { return t.line() == current[i].line() })
	})
	match(func(i int) int { return clearlyNearest(known, current, i) })

	for i, m := range current {
		if !matched[i] {
			latest = append(latest, m)
		}
	}
	slices.SortStableFunc(latest, func(a, b assertion) int { return cmp.Compare(a.line(), b.line()) })
	return latest
}

// clearlyNearest returns the known assertion whose line is nearest to that of current[i],
// if every other pairing of either is several times as far. Otherwise it returns -1.
func clearlyNearest(known, current []assertion, i int) int {
	const margin = 4
	distance := func(a, b assertion) int { return max(a.line()-b.line(), b.line()-a.line()) }
	if len(known) == 0 || len(current) > maxAssertions || current[i].group.identity.Release == "" {
		return -1
	}
	best := 0
	for t := range known {
		if distance(known[t], current[i]) < distance(known[best], current[i]) {
			best = t
		}
	}
	limit := margin * distance(known[best], current[i])
	for t := range known {
		if t != best && distance(known[t], current[i]) <= limit {
			return -1
		}
	}
	for other := range current {
		if other != i && distance(known[best], current[other]) <= limit {
			return -1
		}
	}
	return best
}

// releaseLines holds the line that each tree of assertions has in each release.
type releaseLines map[*group]map[string]int

func (r releaseLines) of(root *group) map[string]int {
	if r[root] == nil {
		r[root] = map[string]int{root.identity.Release: root.identity.Line}
	}
	return r[root]
}

// join joins two trees, unless that would put two lines of one release together.
func (r releaseLines) join(a, b *group) bool {
	a, b = a.root(), b.root()
	small, large := r.of(a), r.of(b)
	if len(small) > len(large) {
		small, large = large, small
	}
	for release, line := range small {
		if other, ok := large[release]; ok && other != line {
			return false
		}
	}
	for release, line := range small {
		large[release] = line
	}
	delete(r, a)
	delete(r, b)
	r[join(a, b, ruleDrift)] = large
	return true
}
