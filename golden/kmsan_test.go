package golden

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/internal/testenv"
)

// matchesIn returns the groups of each match in a file, of which there must be some.
func matchesIn(t *testing.T, path, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1)
	if len(matches) == 0 {
		t.Fatalf("nothing in %s matches %s", path, pattern)
	}
	return matches
}

func TestKMSANManual(t *testing.T) {
	for _, topic := range []string{"kmsan", "taint"} {
		for _, named := range matchesIn(t, "../docs/"+topic+".md", "`(\\w+\\.c):(\\w+)`") {
			s := readScenario(filepath.Join("scenarios", topic, named[1]))
			if s.err != nil {
				t.Fatal(s.err)
			}
			if !slices.ContainsFunc(s.Variants[0].Cases, func(c scenario.Case) bool { return c.Name == named[2] }) {
				t.Errorf("%s.md names %s, which does not exist", topic, named[0])
			}
		}
	}
}

func TestKMSANSuiteIsCovered(t *testing.T) {
	rows := matchesIn(t, "../docs/kmsan.md", "(?m)^\\| (`test_.*`) \\| `\\w+\\.c:\\w+`")
	for _, ran := range matchesIn(t, testenv.Corpus(t, "kernels", "x86-kmsan", "console.log"), `\] {2,}(?:not )?ok \d+ (\w+)`) {
		if !slices.ContainsFunc(rows, func(row []string) bool { return strings.Contains(row[1], "`"+ran[1]+"`") }) {
			t.Errorf("kmsan.md gives %s no scenario", ran[1])
		}
	}
}
