package dedup

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser"
)

// maxAssertions is the most assertions of one function that are followed from version
// to version. No real function comes near it; beyond, each version stands alone.
const maxAssertions = 64

// assertion is a WARN, BUG or UBSAN check, as one version of the kernel shows it.
type assertion struct {
	group   *group
	version string
	// code is the offset in the function and the function's size.
	code [2]uint64
}

func (m assertion) line() int { return m.group.identity.Line }

// checks are assertions that may be one and the same in different versions.
type checks struct {
	file, function, site, message string
	// The rest is set only where the versions are builds of one release.
	release, path string
	arch          parser.Arch
}

// joinDriftedLines follows the assertions of each function through the kernel
// versions, from the oldest on, as edits move their lines.
func (f *forest) joinDriftedLines() {
	lines := f.buildLines()
	// A tree under development keeps its release from patch to patch. But two builds of
	// one release may as well be of the same source, so more has to agree between them.
	f.follow(lines, func(s *facts, c checks) (checks, string) {
		c.release, c.arch = s.Identity.Release, s.Arch
		if !s.HasMessage {
			c.path = s.Crash.Caller + " " + s.Crash.Outer
		}
		return c, s.exactBuild()
	})
	f.follow(lines, func(s *facts, c checks) (checks, string) { return c, s.Identity.Release })
}

// exactBuild tells apart builds that print the same version, if they differ in the function that crashed.
func (s *facts) exactBuild() string { return fmt.Sprint(s.Build, " ", s.Crash.Size) }

// follow matches assertions from version to version. The function place
// says which of them belong together, and what a signature's version is.
func (f *forest) follow(lines buildLines, place func(*facts, checks) (checks, string)) {
	type sighting struct {
		checks  checks
		root    *group
		version string
	}
	var order []checks
	found, seen := map[checks][]assertion{}, map[sighting]bool{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind != kindAssertion {
			continue
		}
		key := checks{file: s.Identity.File, function: s.Crash.Func, site: s.Identity.Site, message: s.Message}
		key, version := place(s, key)
		if len(found[key]) == 0 {
			order = append(order, key)
		}
		if at := (sighting{key, g.root(), version}); !seen[at] {
			seen[at] = true
			found[key] = append(found[key], assertion{g, version, [2]uint64{s.Offset, s.Crash.Size}})
		}
	}
	for _, key := range order {
		rest := found[key]
		slices.SortStableFunc(rest, func(a, b assertion) int { return linux.CompareReleases(a.version, b.version) })
		for known := []assertion(nil); len(rest) > 0 && len(known) <= maxAssertions; {
			count := 1
			for count < len(rest) && rest[count].version == rest[0].version {
				count++
			}
			known = matchVersion(known, rest[:count], lines)
			rest = rest[count:]
		}
	}
}

// matchVersion joins the assertions of one version to those known from older ones,
// by the surest test first. It returns the latest place of each assertion.
func matchVersion(known, current []assertion, lines buildLines) []assertion {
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
	// Another rule has joined them.
	match(func(i int) int {
		return slices.IndexFunc(known, func(t assertion) bool { return t.group.root() == current[i].group.root() })
	})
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

// buildLines holds the line that each tree of assertions has in each build.
type buildLines map[*group]map[string]int

func (f *forest) buildLines() buildLines {
	lines := buildLines{}
	for g, s := range f.undamaged() {
		if s.Identity.Kind != kindAssertion {
			continue
		}
		if lines[g.root()] == nil {
			lines[g.root()] = map[string]int{}
		}
		lines[g.root()][s.exactBuild()] = s.Identity.Line
	}
	return lines
}

// join joins two trees, unless that would put two lines of one build together.
func (lines buildLines) join(a, b *group) bool {
	a, b = a.root(), b.root()
	if a == b {
		return true
	}
	small, large := lines[a], lines[b]
	if len(small) > len(large) {
		small, large = large, small
	}
	for build, line := range small {
		if other, ok := large[build]; ok && other != line {
			return false
		}
	}
	maps.Copy(large, small)
	delete(lines, a)
	delete(lines, b)
	lines[join(a, b, ruleDrift)] = large
	return true
}
