package explore

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

// sighting is a report, or other trouble, with the runs that showed the very same.
type sighting struct {
	title  string
	report *parser.Report // of the first run; nil for other trouble
	first  uint64
	runs   []uint64
}

// sightings keeps one report of each set of stacks, so that many runs take little memory.
type sightings struct {
	mu    sync.Mutex
	byKey map[string]*sighting
}

func (s *sightings) add(run uint64, key, title string, report *parser.Report) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byKey == nil {
		s.byKey = map[string]*sighting{}
	}
	known := s.byKey[key]
	if known == nil {
		known = &sighting{title: title, report: report, first: run}
		s.byKey[key] = known
	}
	if run < known.first {
		known.report, known.first = report, run
	}
	known.runs = append(known.runs, run)
}

// addReports leaves out the notice of the injected failure, and the reports that only follow from a bug.
func (s *sightings) addReports(run uint64, console string) error {
	found, injectedAt := false, 0
	for report, err := range parser.Reports(strings.NewReader(console)) {
		switch {
		case err != nil:
			return err
		case report.Bug == "injected-failure":
			injectedAt = report.Line
		case report.Follows == 0 || report.Follows == injectedAt:
			found, report.Follows = true, 0
			s.add(run, keyOf(report), report.Title, report)
		}
	}
	if !found {
		const title = "a complaint of the kernel that is no known kind of report"
		s.add(run, title, title, nil)
	}
	return nil
}

func keyOf(report *parser.Report) string {
	key := []byte(report.Title)
	for _, stack := range report.Stacks {
		for _, frame := range stack.Frames {
			key = fmt.Appendf(key, " %s+%v", frame.Func, frame.Offset)
		}
	}
	return string(key)
}

// addFailedTests takes the results of cases, which are indented once, and of a suite that has no failed case.
func (s *sightings) addFailedTests(run uint64, console string) {
	failed := regexp.MustCompile(`(?m)\]     not ok \d+ (.*)$`).FindAllStringSubmatch(console, -1)
	if failed == nil {
		failed = regexp.MustCompile(`(?m)not ok \d+ (.*)$`).FindAllStringSubmatch(console, -1)
	}
	for _, result := range failed {
		title := "KUnit: not ok " + result[1]
		s.add(run, title, title, nil)
	}
}

// findings puts the sightings of one bug together.
func (s *sightings) findings(symbolizer *symbolize.Symbolizer, vary func(run uint64) runtime.Options) []Finding {
	var groups [][]*sighting
	var reported []*sighting
	var reports []*parser.Report
	for _, key := range slices.Sorted(maps.Keys(s.byKey)) {
		seen := s.byKey[key]
		if seen.report == nil {
			groups = append(groups, []*sighting{seen})
			continue
		}
		if symbolizer != nil {
			symbolizer.Report(seen.report)
			seen.title = seen.report.Title
		}
		reported, reports = append(reported, seen), append(reports, seen.report)
	}
	for _, bucket := range dedup.Group(reports, dedup.ByBug) {
		var group []*sighting
		for _, member := range bucket.Members {
			group = append(group, reported[member])
		}
		groups = append(groups, group)
	}
	byFirstRun := func(a, b *sighting) int { return cmp.Compare(a.first, b.first) }
	for _, group := range groups {
		slices.SortStableFunc(group, byFirstRun)
	}
	slices.SortStableFunc(groups, func(a, b []*sighting) int { return byFirstRun(a[0], b[0]) })
	var findings []Finding
	for _, group := range groups {
		finding := Finding{Title: group[0].title, Runs: countRuns(group), Options: vary(group[0].first)}
		finding.File, finding.Line = placeOf(group[0].report)
		findings = append(findings, finding)
	}
	return findings
}

func countRuns(group []*sighting) int {
	runs := map[uint64]bool{}
	for _, seen := range group {
		for _, run := range seen.runs {
			runs[run] = true
		}
	}
	return len(runs)
}

// placeOf returns the line of the function that a report blames.
func placeOf(report *parser.Report) (file string, line int) {
	if report == nil {
		return "", 0
	}
	for _, stack := range report.Stacks {
		for _, frame := range stack.Frames {
			if frame.Func == report.Func && frame.File != "" {
				return frame.File, frame.Line
			}
		}
	}
	return "", 0
}
