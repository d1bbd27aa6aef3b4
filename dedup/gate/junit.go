package gate

import (
	"cmp"
	"fmt"
	"io"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/output"
)

// WriteJUnit writes the result as JUnit XML: a suite for each log, and in it a case
// for each bug. A bug that passes the gate is a skipped case.
func (r *Result) WriteJUnit(out io.Writer) error {
	var order []*output.Suite
	suites := map[string]*output.Suite{}
	suiteOf := func(name string) *output.Suite {
		if suites[name] == nil {
			suites[name] = &output.Suite{Name: name}
			order = append(order, suites[name])
		}
		return suites[name]
	}
	for _, log := range r.Logs {
		suite := suiteOf(log.Name)
		if log.Err != nil {
			suite.Error(log.Err)
		}
		for _, pattern := range log.Missed {
			miss := describeMiss(pattern)
			suite.Fail(&parser.Report{Title: miss, Line: log.Lines, Text: miss})
		}
	}
	for _, bug := range r.Bugs {
		// Cases go by their titles, which two bugs may share.
		report := *bug.Report
		report.Title = fmt.Sprintf("%s [%s]", report.Title, bug.Bucket)
		report.Text = bug.plainDetails() + "\n\n" + report.Text
		for _, place := range bug.Places {
			if report.Line = place.Line; bug.Verdict.Fails() {
				suiteOf(place.File).Fail(&report)
			} else {
				suiteOf(place.File).Skip(&report, cmp.Or(bug.Why, "a notice"))
			}
		}
	}
	document := output.NewJUnit(out)
	for _, suite := range order {
		document.Add(suite)
	}
	return document.Close()
}
