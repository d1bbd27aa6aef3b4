package dedup

import (
	"cmp"
	"strings"
)

// compareReleases orders kernel releases from old to new, so that 6.9 comes
// before 6.10. An unknown release comes last.
func compareReleases(a, b string) int {
	if a == b {
		return 0
	}
	if a == "" || b == "" {
		return cmp.Compare(b, a)
	}
	for restA, restB := a, b; restA != "" || restB != ""; {
		var partA, partB string
		partA, restA = cutReleasePart(restA)
		partB, restB = cutReleasePart(restB)
		if order := cmp.Or(cmp.Compare(len(partA), len(partB)), cmp.Compare(partA, partB)); order != 0 {
			return order
		}
	}
	return 0
}

// cutReleasePart takes a number, or else one byte, off the front.
func cutReleasePart(release string) (part, rest string) {
	end := len(release) - len(strings.TrimLeft(release, digits))
	end = min(max(end, 1), len(release))
	return release[:end], release[end:]
}

const digits = "0123456789"
