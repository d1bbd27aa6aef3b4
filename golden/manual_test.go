package golden

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

// matchesIn returns the groups of each match in a file, of which there must be some.
func matchesIn(t *testing.T, path, pattern string) [][]string {
	t.Helper()
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(must.ReadText(t, path), -1)
	if len(matches) == 0 {
		t.Fatalf("nothing in %s matches %s", path, pattern)
	}
	return matches
}

func TestManualNamesRealCases(t *testing.T) {
	for page, folder := range map[string]string{"golden.md": "kasan", "kmsan.md": "kmsan", "taint.md": "taint"} {
		for _, named := range matchesIn(t, "../docs/"+page, "`(\\w+\\.c):(\\w+)`") {
			s := readScenario(filepath.Join("scenarios", folder, named[1]))
			must.OK(t, s.err)
			variants := s.Variants
			if folder != "kasan" { // only there may a case belong to some modes alone
				variants = variants[:1]
			}
			if !slices.ContainsFunc(variants, func(v scenario.Variant) bool {
				return slices.ContainsFunc(v.Cases, func(c scenario.Case) bool { return c.Name == named[2] })
			}) {
				t.Errorf("%s names %s, which does not exist", page, named[0])
			}
		}
	}
}

func TestKernelSuitesAreCovered(t *testing.T) {
	const withScenario, withReason = "`\\w+\\.c:\\w+`", `Out of scope: \w`
	for _, suite := range []struct{ kernel, page, answer string }{
		{"arm64-generic", "golden.md", withScenario + "|" + withReason},
		{"arm64-swtags", "golden.md", withScenario + "|" + withReason},
		{"x86-kmsan", "kmsan.md", withScenario},
	} {
		rows := matchesIn(t, "../docs/"+suite.page, "(?m)^\\| (`.*`) \\| (?:"+suite.answer+")")
		for _, ran := range matchesIn(t, testenv.Corpus(t, "kernels", suite.kernel, "console.log"), `\] {2,}(?:not )?ok \d+ (\w+)`) {
			if !slices.ContainsFunc(rows, func(row []string) bool { return strings.Contains(row[1], "`"+ran[1]+"`") }) {
				t.Errorf("%s has no row for %s, which %s ran", suite.page, ran[1], suite.kernel)
			}
		}
	}
}
