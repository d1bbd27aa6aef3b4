package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/ksplat/ksplat/golden"
	"github.com/ksplat/ksplat/internal/termtext"
)

// maxDiffLines keeps a change that touches every report readable.
const maxDiffLines = 40

// goldenTally prints results and counts them.
type goldenTally struct {
	out             io.Writer
	update, verbose bool

	passed, updated, differing, failed, broken int
	runs, reports                              int
}

func (t *goldenTally) printf(format string, args ...any) {
	fmt.Fprint(t.out, termtext.EscapeLines(fmt.Sprintf(format, args...)))
}

func (t *goldenTally) add(r golden.Result) {
	t.runs += r.Runs
	t.reports += r.Reports
	switch {
	case r.Err != nil:
		t.broken++
	case len(r.Failures) > 0:
		t.failed++
		t.printf("FAIL     %s\n", r.Path)
		t.showFailures(r.Path, r.Failures)
		t.showDifferences(r.Differences)
	case len(r.Differences) == 0:
		if t.passed++; t.verbose {
			t.printf("ok       %s\n", r.Path)
		}
	case t.update:
		t.updated++
		t.printf("updated  %s\n", r.Path)
	default:
		t.differing++
		t.printf("DIFFERS  %s\n", r.Path)
		t.showDifferences(r.Differences)
	}
}

func (t *goldenTally) showFailures(path string, failures []golden.Failure) {
	for i, f := range failures {
		t.printf("%s:%d: %s/%s: %s\n", path, f.Line, f.Variant, f.Case, f.Message)
		last := i+1 == len(failures) || failures[i+1].Variant != f.Variant || failures[i+1].Case != f.Case
		if last && t.verbose {
			t.printf("%s", f.Console)
		}
	}
}

func (t *goldenTally) showDifferences(differences []golden.Difference) {
	if t.update {
		return
	}
	for _, d := range differences {
		t.printf("%s %s\n", d.Path, d.Summary)
		shown := 0
		for line := range strings.Lines(d.Diff) {
			if shown++; shown > maxDiffLines && !t.verbose {
				t.printf("(%d more lines: -v shows them)\n", strings.Count(d.Diff, "\n")-maxDiffLines)
				break
			}
			t.showDiffLine(line)
		}
	}
}

func (t *goldenTally) showDiffLine(line string) {
	colour := map[byte]string{'-': "31", '+': "32", '@': "36"}[line[0]]
	if colour != "" && wantsColor(t.out) {
		fmt.Fprintf(t.out, "\x1b[%sm", colour)
		defer fmt.Fprint(t.out, "\x1b[m")
	}
	t.printf("%s", line)
}

func (t *goldenTally) finish() error {
	summary := fmt.Sprintf("%d passed", t.passed)
	for _, count := range []struct {
		n    int
		what string
	}{{t.updated, "updated"}, {t.differing, "differed"}, {t.failed, "failed"}, {t.broken, "could not be run"}} {
		if count.n > 0 {
			summary += fmt.Sprintf(", %d %s", count.n, count.what)
		}
	}
	t.printf("%s (runs: %d, reports: %d)\n", summary, t.runs, t.reports)
	if t.differing > 0 {
		t.printf("If the differences are meant, run again with --update.\n")
	}
	if t.failed > 0 && t.update {
		t.printf("A scenario that fails its own expectations is never updated; -v shows what it printed.\n")
	}
	switch {
	case t.broken > 0:
		return errReported
	case t.differing+t.failed > 0:
		return errFinding
	}
	return nil
}
