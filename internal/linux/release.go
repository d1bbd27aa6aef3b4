package linux

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// Version is a kernel's release, such as 6.12.0-rc3-00045-g1a2b3c4d5e6f or 6.1.0-59-cloud-amd64.
type Version struct {
	Major, Minor, Patch int
	// Candidate is the number after "-rc", or 0 for a final release.
	Candidate int
	// Local is the rest, which a distribution or the build has added.
	Local string
}

var (
	releaseForm = sync.OnceValue(func() *regexp.Regexp {
		// Fedora writes a release candidate as 6.13.0-0.rc3.
		return regexp.MustCompile(`(?s)^v?(\d{1,6})\.(\d{1,6})(?:\.(\d{1,6}))?(?:-(?:0\.)?rc(\d{1,3}))?(.*)$`)
	})
	commitForm = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`-g([0-9a-f]{7,40})\b`) })
)

// ParseVersion reads a release, or a tag such as v6.13-rc2.
func ParseVersion(text string) (Version, bool) {
	parts := releaseForm().FindStringSubmatch(text)
	if parts == nil {
		return Version{}, false
	}
	number := func(i int) int {
		n, _ := strconv.Atoi(parts[i]) // a missing part is 0
		return n
	}
	return Version{number(1), number(2), number(3), number(4), parts[5]}, true
}

// Compare orders releases from old to new. A release candidate comes before its release.
func (r Version) Compare(other Version) int {
	return cmp.Or(
		r.CompareSeries(other),
		cmp.Compare(r.Patch, other.Patch),
		cmp.Compare(cmp.Or(r.Candidate, math.MaxInt), cmp.Or(other.Candidate, math.MaxInt)),
		compareNumbered(r.Local, other.Local),
	)
}

// CompareSeries looks only at the first two numbers, which name a stable branch.
func (r Version) CompareSeries(other Version) int {
	return cmp.Or(cmp.Compare(r.Major, other.Major), cmp.Compare(r.Minor, other.Minor))
}

// Commit returns the commit that CONFIG_LOCALVERSION_AUTO has put into the release, or "".
func (r Version) Commit() string {
	if parts := commitForm().FindStringSubmatch(r.Local); parts != nil {
		return parts[1]
	}
	return ""
}

// HidesPatch reports whether a distribution has put its own count where the stable release would be.
// Debian's 6.1.0-59 is Linux 6.1.195, and Ubuntu and Red Hat number theirs in the same way.
func (r Version) HidesPatch() bool {
	isCounted := len(r.Local) > 1 && r.Local[0] == '-' && r.Local[1] >= '0' && r.Local[1] <= '9'
	return r.Patch == 0 && r.Candidate == 0 && isCounted && r.Commit() == ""
}

// Tag returns the tag that the release is built on, such as v6.12, v6.12.5 or v6.13-rc2.
func (r Version) Tag() string {
	tag := "v" + strconv.Itoa(r.Major) + "." + strconv.Itoa(r.Minor)
	if r.Patch > 0 {
		tag += "." + strconv.Itoa(r.Patch)
	}
	if r.Candidate > 0 {
		tag += "-rc" + strconv.Itoa(r.Candidate)
	}
	return tag
}

// CompareReleases orders kernel releases from old to new. What is no release comes last.
func CompareReleases(a, b string) int {
	if a == b {
		return 0
	}
	releaseA, okA := ParseVersion(a)
	releaseB, okB := ParseVersion(b)
	switch {
	case okA && okB:
		return cmp.Or(releaseA.Compare(releaseB), cmp.Compare(a, b))
	case okA:
		return -1
	case okB:
		return 1
	}
	return cmp.Compare(a, b)
}

// compareNumbered compares text in which a run of digits counts as a number, so that -9 comes before -10.
func compareNumbered(a, b string) int {
	for a != "" || b != "" {
		partA, partB := firstPart(a), firstPart(b)
		if order := cmp.Or(cmp.Compare(len(partA), len(partB)), cmp.Compare(partA, partB)); order != 0 {
			return order
		}
		a, b = a[len(partA):], b[len(partB):]
	}
	return 0
}

// firstPart returns the number at the start of text, or else its first byte.
func firstPart(text string) string {
	digits := len(text) - len(strings.TrimLeft(text, "0123456789"))
	return text[:min(max(digits, 1), len(text))]
}
