package golden

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/internal/testenv"
)

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(normalize(data))
}

// manualSection returns the text under a heading of the manual, up to the next of that level or above.
func manualSection(t *testing.T, heading string) string {
	t.Helper()
	_, text, ok := strings.Cut(readFile(t, "../docs/golden.md"), "\n## "+heading+"\n")
	if !ok {
		t.Fatalf("the manual has no section %q", heading)
	}
	text, _, _ = strings.Cut(text, "\n## ")
	return text
}

func TestManualNamesRealCases(t *testing.T) {
	named := regexp.MustCompile("`(\\w+\\.c):(\\w+)`").FindAllStringSubmatch(manualSection(t, "The KASAN scenarios"), -1)
	if len(named) == 0 {
		t.Fatal("the manual names no cases")
	}
	for _, match := range named {
		s := readScenario(filepath.Join("scenarios", "kasan", match[1]))
		if s.err != nil {
			t.Fatal(s.err)
		}
		if !slices.ContainsFunc(s.Variants, func(v scenario.Variant) bool {
			return slices.ContainsFunc(v.Cases, func(c scenario.Case) bool { return c.Name == match[2] })
		}) {
			t.Errorf("the manual names %s, which does not exist", match[0])
		}
	}
}

func TestKernelSuiteIsCovered(t *testing.T) {
	var log string
	for _, kernel := range []string{"arm64-generic", "arm64-swtags"} {
		log += readFile(t, testenv.Corpus(t, "kernels", kernel, "console.log"))
	}
	ran := regexp.MustCompile(`(?m)\] {2,}(?:not )?ok \d+ (\w+)`).FindAllStringSubmatch(log, -1)
	if len(ran) == 0 {
		t.Fatal("the log names no tests")
	}
	rows := regexp.MustCompile("(?m)^\\| (`.*`) \\| (?:`\\w+\\.c:|Out of scope: \\w)").FindAllStringSubmatch(manualSection(t, "The KASAN scenarios"), -1)
	for _, test := range ran {
		if !slices.ContainsFunc(rows, func(row []string) bool { return strings.Contains(row[1], "`"+test[1]+"`") }) {
			t.Errorf("the manual gives %s neither a scenario nor a reason", test[1])
		}
	}
}

// A bucket or a field that only the golden files hold could be blessed while wrong.
func TestScenariosStateBucketsAndFields(t *testing.T) {
	for _, path := range []string{"scenarios/demo.c", "scenarios/kasan", "scenarios/kernel"} {
		sources, err := find(path)
		must(t, err)
		for _, s := range sources {
			must(t, s.err)
			for _, v := range s.Variants {
				expectStated(t, s.path, v)
			}
		}
	}
}

func expectStated(t *testing.T, path string, v scenario.Variant) {
	t.Helper()
	var kept []struct{ Reports []struct{ Field string } }
	must(t, json.Unmarshal([]byte(readFile(t, filepath.Join(strings.TrimSuffix(path, ".c"), v.Name+jsonSuffix))), &kept))
	for i, c := range v.Cases {
		if i >= len(kept) || len(kept[i].Reports) != len(c.Reports) {
			t.Fatalf("%s: the golden files of %s are out of date", path, v.Name)
		}
		for n, report := range c.Reports {
			if report.Bucket == "" {
				t.Errorf("%s:%d: the report names no bucket", path, report.Line)
			}
			if field := kept[i].Reports[n].Field; field != "" && !slices.Contains(report.Values, scenario.Value{Path: "field", Text: field}) {
				t.Errorf("%s:%d: the report does not state field=%q", path, report.Line, field)
			}
		}
	}
}
