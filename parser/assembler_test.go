package parser_test

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// lineFunc is a LineSource whose nth line a function makes.
type lineFunc struct {
	n    int
	make func(n int) (parser.Line, error)
}

func (s *lineFunc) Next() (*parser.Line, error) {
	line, err := s.make(s.n)
	s.n++
	line.Number = s.n
	return &line, err
}

func TestReportsComeOutOfLiveInput(t *testing.T) {
	const pause = "pause"
	lines := strings.Split(shortWarning, "\n")
	script := slices.Concat(lines[:3], []string{pause}, lines[3:7], []string{pause},
		lines[:5], []string{pause, pause, "eth0: link up"})
	source := &lineFunc{make: func(n int) (parser.Line, error) {
		switch {
		case n == len(script):
			return parser.Line{}, io.EOF
		case script[n] == pause:
			return parser.Line{}, parser.ErrQuiet
		}
		return parser.Line{Text: []byte(script[n])}, nil
	}}
	var got []string
	for report, err := range parser.ReportsFrom(source) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, fmt.Sprintf("after %d: %s", source.n, outline(report)))
	}
	// A short pause does not cut a report; one that has no end waits for a long pause.
	want := []string{"after 9: crash ring_pop! ring_read vfs_read", "after 16: crash ring_pop! ring_read"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMemoryIsBounded(t *testing.T) {
	const lines = 200_000
	header, frame := []byte("kernel BUG at fs/ring.c:9!"), []byte(" ring_read+0x10/0x40")
	for name, test := range map[string]struct {
		line    func(n int) (text []byte, caller int)
		reports int
	}{
		"a report that never ends": {reports: 1, line: func(n int) ([]byte, int) {
			return [][]byte{header, frame}[min(n, 1)], 1
		}},
		"many that never end": {reports: 200, line: func(n int) ([]byte, int) {
			return [][]byte{header, frame}[min(n/200, 1)], n % 200
		}},
		"a caller for each header": {reports: lines / 10, line: func(n int) ([]byte, int) {
			return [][]byte{header, frame}[min(n%10, 1)], n
		}},
	} {
		t.Run(name, func(t *testing.T) {
			var peak uint64
			source := &lineFunc{make: func(n int) (parser.Line, error) {
				if n%(lines/4) == lines/4-1 {
					var stats runtime.MemStats
					runtime.GC()
					runtime.ReadMemStats(&stats)
					peak = max(peak, stats.HeapAlloc)
				}
				if n == lines {
					return parser.Line{}, io.EOF
				}
				text, caller := test.line(n)
				return parser.Line{Text: text, Caller: parser.Caller{Kind: parser.CallerTask, ID: uint32(caller)}}, nil
			}}
			count := 0
			for report, err := range parser.ReportsFrom(source) {
				if count++; err != nil || report.Corrupted == "" {
					t.Fatalf("got %+v and %v, want a damaged report", report, err)
				}
			}
			if count != test.reports || peak > 24<<20 {
				t.Errorf("got %d reports in %d MiB, want %d in under 24", count, peak>>20, test.reports)
			}
		})
	}
}

// singleReports returns the cases that are one report with no prefixes.
func singleReports(tb testing.TB) []reportCase {
	return slices.DeleteFunc(reportCases(tb), func(c reportCase) bool {
		// A panic without its cause rightly joins any report that is open.
		return len(c.want) != 1 || c.log[0] == '[' || c.name == "panic-bare"
	})
}

func TestInterleavedReportsComeApart(t *testing.T) {
	cases := singleReports(t)
	testenv.Property(t, func(t *rapid.T) {
		var want []*parser.Report
		var left [][]string
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(cases)-1), 2, 4).Draw(t, "cases") {
			report := parseText(t, cases[i].log)[0]
			want, left = append(want, report), append(left, slices.Collect(strings.Lines(report.Text)))
		}
		var log strings.Builder
		// Each round prints up to three lines of each task, and one of a bystander.
		for len(slices.Concat(left...)) > 0 {
			for task := range left {
				count := min(rapid.IntRange(1, 3).Draw(t, "lines"), len(left[task]))
				for _, line := range left[task][:count] {
					fmt.Fprintf(&log, "[    4.500000][ T%d] %s", 100+task, line)
				}
				left[task] = left[task][count:]
			}
			log.WriteString("[    4.500000][  T99]  bystander+0x1/0x2\n")
		}
		got := parseText(t, log.String())
		if len(got) != len(want) {
			t.Fatalf("got %d reports, want %d, from:\n%s", len(got), len(want), &log)
		}
		for _, report := range want {
			isSame := func(r *parser.Report) bool { return r.Text == report.Text && reportDiff(report, r) == "" }
			if !slices.ContainsFunc(got, isSame) {
				t.Fatalf("%s came out differently from:\n%s", report.Title, &log)
			}
		}
	})
}

// Without caller ids nothing says whose a line is, so what cannot be parted must not pass as sound.
func TestInterleavedWarningsAreWholeOrDamaged(t *testing.T) {
	warning := func(name string, cpu int, marks bool) []string {
		lines := []string{
			"------------[ cut here ]------------",
			fmt.Sprintf("WARNING: CPU: %d PID: 5%d at fs/%s.c:84 %s_pop+0x5d/0x90", cpu, cpu, name, name),
			fmt.Sprintf("CPU: %d PID: 5%d Comm: %s Not tainted 6.12.0 #1", cpu, cpu, name),
			"RIP: 0010:" + name + "_pop+0x5d/0x90",
			"Call Trace:", " <TASK>", " " + name + "_read+0x10/0x40", " " + name + "_sys+0x10/0x40", " </TASK>",
			"---[ end trace 0000000000000000 ]---",
		}
		return slices.DeleteFunc(lines, func(line string) bool { return !marks && strings.Contains(line, "TASK>") })
	}
	testenv.Property(t, func(t *rapid.T) {
		marks := rapid.Bool().Draw(t, "marks")
		left := [][]string{warning("ring", 0, marks), warning("hsl", 1, marks)}
		var log strings.Builder
		for turn := 0; len(left[0])+len(left[1]) > 0; turn ^= 1 {
			count := min(rapid.IntRange(1, 10).Draw(t, "lines"), len(left[turn]))
			for _, line := range left[turn][:count] {
				log.WriteString("[    4.500000] " + line + "\n")
			}
			left[turn] = left[turn][count:]
		}
		reports := parseText(t, log.String())
		for _, report := range reports {
			name := report.Task.Comm
			whole := fmt.Sprintf("crash %s_pop! %s_read %s_sys", name, name, name)
			if report.Corrupted == "" && (outline(report) != whole || report.Func != name+"_pop") {
				t.Fatalf("%q passes as sound in:\n%s", outline(report), &log)
			}
		}
		if len(reports) != 2 {
			t.Fatalf("got %d reports from:\n%s", len(reports), &log)
		}
	})
}

func TestCutReportsKeepWhatTheyHave(t *testing.T) {
	// These headers could be anything's until a stack follows.
	doubtful := []string{
		"oops-riscv", "oops-riscv-leaf", "slub-2.6", "zfs-recover", "headless-oops", "panic-uml", "kmsan-2017",
	}
	for _, c := range singleReports(t) {
		whole := parseText(t, c.log)[0]
		lines := slices.Collect(strings.Lines(c.log))
		for cut := whole.Line; cut < len(lines); cut++ {
			reports := parseText(t, strings.Join(lines[:cut], ""))
			kept := strings.Join(lines[:cut], "")
			_, trace, _ := strings.Cut(kept, "Call Trace:")
			if len(reports) == 0 && slices.Contains(doubtful, c.name) && !strings.Contains(trace, "+0x") {
				continue
			}
			// A provisional header may be of another tool than the one that it gives way to.
			isSameKind := len(reports) == 1 && (reports[0].Tool == whole.Tool || !strings.Contains(kept, whole.Header))
			if !isSameKind {
				t.Fatalf("%s cut after line %d: got %+v", c.name, cut, reports)
			}
			checkStable(t, reports[0])
		}
	}
}

func FuzzReports(f *testing.F) {
	for _, c := range reportCases(f) {
		f.Add(c.log)
	}
	f.Fuzz(func(t *testing.T, log string) {
		for report, err := range parser.Reports(strings.NewReader(log)) {
			if err != nil {
				return
			}
			isBadTitle := report.Title == "" || strings.ContainsAny(report.Title, "\n\x1b")
			if isBadTitle || report.Line < 1 || !strings.Contains(report.Text, report.Header) {
				t.Fatalf("malformed report: %+v", report)
			}
			checkSchema(t, report)
		}
	})
}

// parseBare feeds lines as they are, so that none is taken for a prefix or for noise.
func parseBare(t *testing.T, log string) (reports []*parser.Report) {
	lines := strings.Split(log, "\n")
	source := &lineFunc{make: func(n int) (parser.Line, error) {
		if n == len(lines) {
			return parser.Line{}, io.EOF
		}
		return parser.Line{Text: []byte(strings.TrimRight(lines[n], " \t"))}, nil
	}}
	for report, err := range parser.ReportsFrom(source) {
		if err != nil {
			t.Fatal(err)
		}
		reports = append(reports, report)
	}
	return reports
}

// FuzzTextParsesBack looks for a report that depends on lines outside its text.
func FuzzTextParsesBack(f *testing.F) {
	for _, c := range reportCases(f) {
		f.Add(c.log)
	}
	f.Fuzz(func(t *testing.T, log string) {
		for _, report := range parseBare(t, log) {
			again := parseBare(t, report.Text)
			if len(again) != 1 {
				t.Fatalf("this text parses into %d reports:\n%s", len(again), report.Text)
			}
			if diff := reportDiff(report, again[0]); diff != "" {
				t.Fatalf("the text parses into another report:\n%s", diff)
			}
		}
	})
}

// A header without a caller id must not take the lines of a task's dump that goes on.
func TestDumpKeepsItsLinesAcrossAnotherHeader(t *testing.T) {
	reports := parseText(t, `[    3.000001][   T37] CPU: 1 UID: 0 PID: 37 Comm: a Not tainted 6.12.0 #2
Internal error: Oops: 0000000096000044 [#1] SMP
[    3.000002][   T37]  ring_pop+0xa/0x18
`)
	for _, report := range reports {
		if !strings.Contains(report.Text, report.Header) {
			t.Errorf("%q is missing from its report's text:\n%s", report.Header, report.Text)
		}
	}
	if len(reports) != 2 {
		t.Errorf("got %d reports, want 2", len(reports))
	}
}
