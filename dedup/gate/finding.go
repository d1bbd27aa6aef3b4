package gate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// maxListed is how many tests and logs a finding names.
const maxListed = 3

// detail is one line of a finding, in every format.
type detail struct{ label, text string }

// details returns what a reader needs to take up a bug, and leaves out what is not known.
func (b *Bug) details() []detail {
	var tests, logs []string
	for _, place := range b.Places {
		tests = append(tests, place.Test)
		logs = append(logs, place.String())
	}
	all := []detail{
		{"source", describeFrame(b.source())},
		{"suspect", b.suspect()},
		{"then", b.aftermath()},
		{"test", listSome(tests, maxListed)},
		{"log", listSome(logs, maxListed)},
		{"bucket", b.Bucket},
		{"why", b.Why},
		{"link", b.Link},
		{"note", b.Note},
	}
	return slices.DeleteFunc(all, func(d detail) bool { return d.text == "" })
}

// String returns the place as "file:line", with its host if that is known.
func (p Place) String() string {
	if p.Host != "" {
		return fmt.Sprintf("%s:%d on %s", p.File, p.Line, p.Host)
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// source returns the code that the title blames. Without debug files, only an assertion has a line.
func (b *Bug) source() parser.Frame {
	report := b.Report
	var frames []parser.Frame
	if stack := report.Stack(parser.RoleCrash); stack != nil {
		frames = stack.Frames
	}
	for _, frame := range append(slices.Clip(frames), report.Site) {
		if frame.File != "" && !frame.Unreliable && parser.CanonicalName(frame.Func) == report.Func {
			return parser.Frame{Func: report.Func, File: frame.File, Line: frame.Line}
		}
	}
	if report.Assertion != nil {
		return parser.Frame{File: report.Assertion.File, Line: report.Assertion.Line}
	}
	return parser.Frame{}
}

func (b *Bug) suspect() string {
	if len(b.Report.Suspects) == 0 {
		return ""
	}
	first := b.Report.Suspects[0]
	if first.File == "" {
		return first.Func + " " + first.Why
	}
	place := describeFrame(parser.Frame{File: first.File, Line: first.Line})
	return fmt.Sprintf("%s (%s) %s", first.Func, place, first.Why)
}

// aftermath names what else the first incident printed.
func (b *Bug) aftermath() string {
	var titles []string
	for _, report := range b.sightings[0].consequences {
		if report.Title != b.Report.Title {
			titles = append(titles, report.Title)
		}
	}
	return listSome(titles, 1)
}

func describeFrame(frame parser.Frame) string {
	text := frame.File
	if frame.Line > 0 {
		text += fmt.Sprint(":", frame.Line)
	}
	if frame.Func != "" {
		text += " in " + frame.Func
	}
	return text
}

// listSome names the first few distinct items, and counts the rest.
func listSome(items []string, limit int) string {
	var listed []string
	seen := map[string]bool{"": true}
	for _, item := range items {
		if !seen[item] {
			seen[item] = true
			listed = append(listed, item)
		}
	}
	if more := len(listed) - limit; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(listed[:limit], ", "), more)
	}
	return strings.Join(listed, ", ")
}

func describeMiss(pattern string) string { return "no line matches /" + pattern + "/" }

// summary is the result in one line.
func (r *Result) summary() string {
	bugs := map[Verdict]int{}
	for _, bug := range r.Bugs {
		bugs[bug.Verdict]++
	}
	var read, unread, unfinished int
	for _, log := range r.Logs {
		if log.Err != nil {
			unread++
			continue
		}
		read++
		unfinished += min(1, len(log.Missed))
	}
	var parts []string
	add := func(n int, one, many string) {
		if n > 0 {
			parts = append(parts, count(n, one, many))
		}
	}
	add(unread, "input not read", "inputs not read")
	add(bugs[VerdictNew], "new bug", "new bugs")
	add(bugs[VerdictReturned], "fixed bug that is back", "fixed bugs that are back")
	add(bugs[VerdictExpired], "bug whose entry has expired", "bugs whose entries have expired")
	add(unfinished, "log without an expected line", "logs without an expected line")
	add(bugs[VerdictKnown], "known bug", "known bugs")
	add(bugs[VerdictNotice], "notice", "notices")
	add(r.added, "entry added", "entries added")
	status := map[Status]string{Passed: "PASS", Failed: "FAIL", Incomplete: "ERROR"}[r.Status()]
	found := cmp.Or(strings.Join(parts, ", "), "no reports")
	return fmt.Sprintf("%s: %s; %s checked", status, found, count(read, "log", "logs"))
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}
