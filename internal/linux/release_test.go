package linux_test

import (
	"cmp"
	"testing"

	"github.com/ksplat/ksplat/internal/linux"
)

func TestReleasesAreInVersionOrder(t *testing.T) {
	ordered := []string{
		"2.6.32-754.el6.x86_64", "6.1.0-9-amd64", "6.1.0-59-amd64", "6.9.12", "6.10.0-rc2", "6.10.0-0.rc3.fc41",
		"6.10.0-rc10", "6.10.0", "6.10.0+", "6.10.0-00045-g1a2b3c4d5e6f", "6.10.2", "6.10.11", "unknown",
	}
	for i, a := range ordered {
		for j, b := range ordered {
			if got := linux.CompareReleases(a, b); got != cmp.Compare(i, j) {
				t.Errorf("%s against %s gives %d", a, b, got)
			}
		}
	}
}

func TestReleaseNamesItsTagAndCommit(t *testing.T) {
	for text, want := range map[string]string{
		"6.12.0":                               "v6.12 ",
		"v6.13-rc2":                            "v6.13-rc2 ",
		"6.12.5-generic":                       "v6.12.5 ",
		"6.13.0-rc3-00045-g1a2b3c4d5e6f-dirty": "v6.13-rc3 1a2b3c4d5e6f",
	} {
		if release, ok := linux.ParseVersion(text); !ok || release.Tag()+" "+release.Commit() != want {
			t.Errorf("%s gives %+v", text, release)
		}
	}
}
