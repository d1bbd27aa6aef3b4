package dedup

import (
	"cmp"
	"slices"
)

// maxTracks is the most assertions of one function that are followed from version
// to version. No real function comes near it; beyond, each version stands alone.
const maxTracks = 64

// mark is an assertion as one kernel version shows it.
type mark struct {
	group *group
	// code is the offset in the function and the function's size.
	code [2]uint64
}

func (m mark) line() int { return m.group.identity.Line }

// joinDriftedLines follows the assertions of each function through the kernel
// versions, from the oldest on, as edits move their lines.
func (f *forest) joinDriftedLines() {
	type function struct{ file, name, message string }
	var order []function
	marks := map[function][]mark{}
	for g, s := range f.sound() {
		if s.Identity.Kind != kindAssertion {
			continue
		}
		key := function{s.Identity.File, s.Crash.Func, s.Message}
		known := marks[key]
		if len(known) == 0 {
			order = append(order, key)
		}
		if len(known) == 0 || known[len(known)-1].group != g {
			marks[key] = append(known, mark{g, [2]uint64{s.Offset, s.Crash.Size}})
		}
	}
	lines := releaseLines{}
	for _, key := range order {
		var tracks []mark
		// Groups are sorted by release, and then by line.
		for rest := marks[key]; len(rest) > 0 && len(tracks) <= maxTracks; {
			count := 1
			for count < len(rest) && rest[count].group.identity.Release == rest[0].group.identity.Release {
				count++
			}
			tracks = follow(tracks, rest[:count], lines)
			rest = rest[count:]
		}
	}
}

// follow matches the marks of one version with the assertions seen so far, and
// returns the latest mark of each assertion.
func follow(tracks, marks []mark, lines releaseLines) []mark {
	matched, taken := make([]bool, len(marks)), make([]bool, len(tracks))
	latest := slices.Clone(tracks)
	match := func(pick func(i int) int) {
		for i, m := range marks {
			if matched[i] {
				continue
			}
			if t := pick(i); t >= 0 && !taken[t] && lines.join(tracks[t].group, m.group) {
				matched[i], taken[t], latest[t] = true, true, m
			}
		}
	}
	// The function's code is unchanged.
	match(func(i int) int {
		return slices.IndexFunc(tracks, func(t mark) bool { return t.code == marks[i].code && t.code[1] != 0 })
	})
	if len(marks) > 0 && marks[0].group.identity.Release != "" && len(marks) == len(tracks) {
		// Edits seldom reorder assertions.
		match(func(i int) int { return i })
	}
	match(func(i int) int {
		return slices.IndexFunc(tracks, func(t mark) bool { return t.line() == marks[i].line() })
	})
	match(func(i int) int { return clearlyNearest(tracks, marks, i) })

	for i, m := range marks {
		if !matched[i] {
			latest = append(latest, m)
		}
	}
	slices.SortStableFunc(latest, func(a, b mark) int { return cmp.Compare(a.line(), b.line()) })
	return latest
}

// clearlyNearest returns the track that lies several times nearer to a mark than
// any other track does, and than any other mark lies to it. Otherwise it returns -1.
func clearlyNearest(tracks, marks []mark, i int) int {
	const margin = 4
	distance := func(a, b mark) int { return max(a.line()-b.line(), b.line()-a.line()) }
	if len(tracks) == 0 || len(marks) > maxTracks || marks[i].group.identity.Release == "" {
		return -1
	}
	best := 0
	for t := range tracks {
		if distance(tracks[t], marks[i]) < distance(tracks[best], marks[i]) {
			best = t
		}
	}
	limit := margin * distance(tracks[best], marks[i])
	for t := range tracks {
		if t != best && distance(tracks[t], marks[i]) <= limit {
			return -1
		}
	}
	for other := range marks {
		if other != i && distance(tracks[best], marks[other]) <= limit {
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
