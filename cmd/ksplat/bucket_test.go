package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// TestBucketsOfKnownBugs runs each case of the drivers in testdata/drivers under
// several sanitizers and optimization levels, and groups the reports.
func TestBucketsOfKnownBugs(t *testing.T) {
	clang := testenv.Clang(t).Clang
	builds := [][2]string{{"kasan", "0"}, {"kasan", "2"}, {"kasan-sw-tags", "s"}, {"kmsan", "0"}, {"kmsan", "2"}}
	var bugs []string
	var plain, symbolized []*parser.Report
	for _, driver := range []string{"vnet", "acq"} {
		file := filepath.Join("testdata", "drivers", driver+".c")
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		cases := regexp.MustCompile(`(?m)^CASE\((\w+), (\d)\)`).FindAllStringSubmatch(string(source), -1)
		for _, build := range builds {
			elf := filepath.Join(t.TempDir(), driver+".elf")
			outputOf(t, "", "run", "--clang", clang, "-c", "-s", build[0], "-O", build[1], "-o", elf, file)
			for _, c := range cases {
				log := outputOf(t, "", "run", "-e", driver+"_case_"+c[1]+"_"+c[2], elf)
				// Not every sanitizer sees every bug.
				if report := firstReportOf(t, log); report != nil {
					bugs, plain = append(bugs, c[1]), append(plain, report)
					symbolized = append(symbolized, firstReportOf(t, outputOf(t, log, "symbolize", "-k", elf)))
				}
			}
		}
	}
	t.Run("plain", func(t *testing.T) { checkBuckets(t, plain, bugs) })
	t.Run("symbolized", func(t *testing.T) { checkBuckets(t, symbolized, bugs) })
}

// checkBuckets wants no two bugs in a bucket, and no bug split but for the documented limits.
func checkBuckets(t *testing.T, reports []*parser.Report, bugs []string) {
	reasons := map[string][]string{}
	for _, bucket := range dedup.Group(reports, dedup.ByBug) {
		bug := bugs[bucket.Members[0]]
		reasons[bug] = append(reasons[bug], bucket.Reason)
		for _, member := range bucket.Members {
			if bugs[member] != bug {
				t.Errorf("%q mixes %s and %s", bucket.Reason, bug, bugs[member])
			}
		}
	}
	if len(reasons) != 29 {
		t.Errorf("%d bugs were reported, want 29", len(reasons))
	}
	// vlan's owner is named like a wrapper. Some of fifo's reports name no object, in a shared helper.
	splits := map[string]int{"vlan": 1, "fifo": 1}
	for bug, found := range reasons {
		if len(found) > 1+splits[bug] {
			t.Errorf("%s is split over %q", bug, found)
		}
	}
}

func outputOf(t *testing.T, input string, args ...string) string {
	t.Helper()
	var output strings.Builder
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(input))
	root.SetOut(&output)
	root.SetErr(io.Discard)
	if err := root.ExecuteContext(t.Context()); err != nil && !errors.Is(err, errFinding) {
		t.Fatalf("%s: %v", args, err)
	}
	return output.String()
}

func firstReportOf(t *testing.T, log string) *parser.Report {
	t.Helper()
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			t.Fatal(err)
		}
		return report
	}
	return nil
}
