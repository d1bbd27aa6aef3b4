package rules

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/golden"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
)

const (
	root      = "../../.."
	scenarios = root + "/golden/scenarios/user"

	// switchName is the variable that turns on one breakage, by its index.
	switchName = "KSPLAT_TEST_BREAKAGE"
)

func writeFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

type scenarioCase struct{ file, name string }

// manualRules returns the cases that the manual gives each rule. In a row,
// `:name` is in the file that was last named.
func manualRules(t *testing.T) map[string][]scenarioCase {
	t.Helper()
	rules := map[string][]scenarioCase{}
	row, named := regexp.MustCompile(`(?m)^\| ([A-Z]\d+) \|.*`), regexp.MustCompile("`(\\w+\\.c)?:(\\w+)`")
	for _, r := range row.FindAllStringSubmatch(must.ReadText(t, root+"/docs/user-boundary.md"), -1) {
		var cases []scenarioCase
		file := ""
		for _, match := range named.FindAllStringSubmatch(r[0], -1) {
			if match[1] != "" {
				file = match[1]
			}
			cases = append(cases, scenarioCase{file, match[2]})
		}
		if len(cases) == 0 {
			t.Errorf("the manual gives %s no scenario", r[1])
		}
		rules[r[1]] = cases
	}
	return rules
}

// failing returns those of the cases that do not meet the expectations in their source.
func failing(t *testing.T, cases []scenarioCase) (failed []scenarioCase) {
	t.Helper()
	results := map[string]golden.Result{}
	for _, c := range cases {
		if _, ran := results[c.file]; !ran {
			all, err := golden.Run(t.Context(), filepath.Join(scenarios, c.file), golden.Options{})
			if err != nil {
				t.Fatal(err)
			}
			results[c.file] = all[0]
		}
		switch r := results[c.file]; {
		case slices.ContainsFunc(r.Failures, func(f golden.Failure) bool { return f.Case == c.name }),
			r.Err != nil && strings.Contains(r.Err.Error(), "case "+c.name+":"):
			failed = append(failed, c)
		case r.Runs == 0:
			t.Fatalf("%s did not run: %v %v", c.file, r.Err, r.Differences)
		}
	}
	return failed
}

// overlay writes a copy of each file with its breakages, each behind the
// switch, so that one build has them all. It returns the value for -overlay.
func overlay(t *testing.T) string {
	t.Helper()
	originals, broken := map[string]string{}, map[string]string{}
	for i, b := range breakages {
		if _, seen := originals[b.file]; !seen {
			originals[b.file] = must.ReadText(t, filepath.Join(root, b.file))
			broken[b.file] = regexp.MustCompile(`(?m)^package \w+`).ReplaceAllString(originals[b.file],
				`$0; import breakageOS "os"`)
		}
		if n := strings.Count(originals[b.file], b.after); n != 1 {
			t.Fatalf("%s has %q %d times: give the breakage of %s its new place", b.file, b.after, n, b.rule)
		}
		guarded := fmt.Sprintf("\nif breakageOS.Getenv(%q) == \"%d\" { %s }\n", switchName, i, b.do)
		broken[b.file] = strings.Replace(broken[b.file], b.after, b.after+guarded, 1)
	}
	replace := map[string]string{}
	for file, text := range broken {
		replace[filepath.Join(root, file)] = writeFile(t, filepath.Base(file), []byte(text))
	}
	data, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "overlay.json", data)
}

// TestBrokenRulesFail builds itself again from broken sources. There, each
// breakage must fail a case of its rule, and each case must fail for some breakage.
func TestBrokenRulesFail(t *testing.T) {
	rules := manualRules(t)
	if os.Getenv(switchName) == "" {
		cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "go"), "test", "-v", "-count=1", "-vet=off", "-overlay",
			overlay(t), "-run", "^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), switchName+"=none")
		output, err := cmd.CombinedOutput()
		if t.Logf("%s", output); err != nil {
			t.Fatal(err)
		}
		return
	}

	var all []scenarioCase
	for _, cases := range rules {
		all = append(all, cases...)
	}
	if failed := failing(t, all); len(failed) > 0 {
		t.Fatalf("with nothing broken, %v fail", failed)
	}
	caught := map[string][]scenarioCase{}
	for i, b := range breakages {
		t.Setenv(switchName, strconv.Itoa(i))
		failed := failing(t, rules[b.rule])
		if t.Logf("%s, with %q: %v fail", b.rule, b.do, failed); len(failed) == 0 {
			t.Errorf("no case of %s notices that", b.rule)
		}
		caught[b.rule] = append(caught[b.rule], failed...)
	}
	for rule, cases := range rules {
		for _, c := range cases {
			if !slices.Contains(caught[rule], c) {
				t.Errorf("the manual gives %s the case %v, which no breakage of it fails", rule, c)
			}
		}
	}
}
