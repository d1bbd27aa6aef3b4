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

// matchesIn returns the groups of each match in a text, of which there must be some.
func matchesIn(t *testing.T, text, pattern string) [][]string {
	t.Helper()
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
	if len(matches) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	return matches
}

// coverageOf returns the part of the scenarios' README that is about one folder.
func coverageOf(t *testing.T, folder string) string {
	t.Helper()
	_, part, _ := strings.Cut(must.ReadText(t, "scenarios/README.md"), "\n## "+folder+"\n")
	part, _, _ = strings.Cut(part, "\n## ")
	return part
}

func TestManualNamesRealCases(t *testing.T) {
	for folder, text := range map[string]string{
		"kasan": coverageOf(t, "kasan") + must.ReadText(t, "../docs/golden.md"),
		"kmsan": coverageOf(t, "kmsan"),
		"taint": coverageOf(t, "taint"),
	} {
		for _, named := range matchesIn(t, text, "`(\\w+\\.c):(\\w+)`") {
			s := readScenario(filepath.Join("scenarios", folder, named[1]))
			must.OK(t, s.err)
			variants := s.Variants
			if folder != "kasan" { // only there may a case belong to some modes alone
				variants = variants[:1]
			}
			if !slices.ContainsFunc(variants, func(v scenario.Variant) bool {
				return slices.ContainsFunc(v.Cases, func(c scenario.Case) bool { return c.Name == named[2] })
			}) {
				t.Errorf("%s is not in %s", named[0], folder)
			}
		}
	}
}

func TestKernelSuitesAreCovered(t *testing.T) {
	const withScenario, withReason = "`\\w+\\.c:\\w+`", `Out of scope: \w`
	for _, suite := range []struct{ kernel, folder, answer string }{
		{"arm64-generic", "kasan", withScenario + "|" + withReason},
		{"arm64-swtags", "kasan", withScenario + "|" + withReason},
		{"x86-kmsan", "kmsan", withScenario},
	} {
		rows := matchesIn(t, coverageOf(t, suite.folder), "(?m)^\\| (`.*`) \\| (?:"+suite.answer+")")
		console := must.ReadText(t, testenv.Corpus(t, "kernels", suite.kernel, "console.log"))
		for _, ran := range matchesIn(t, console, `\] {2,}(?:not )?ok \d+ (\w+)`) {
			if !slices.ContainsFunc(rows, func(row []string) bool { return strings.Contains(row[1], "`"+ran[1]+"`") }) {
				t.Errorf("%s has no row for %s, which %s ran", suite.folder, ran[1], suite.kernel)
			}
		}
	}
}
