package parser_test

import (
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// reportCase is a file under testdata/reports: a log, and above it what is
// expected of each report in it, with "---" between reports. An expectation is
// "json.path = value", or "stacks: " and what outline gives. A report must be
// sound unless the file states its damage.
type reportCase struct {
	name, log string
	want      []string
}

func reportCases(tb testing.TB) []reportCase {
	tb.Helper()
	paths, err := filepath.Glob("testdata/reports/*.txtar")
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no cases: %v", err)
	}
	var cases []reportCase
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		c := reportCase{name: strings.TrimSuffix(filepath.Base(path), ".txtar"), log: string(archive.Files[0].Data)}
		if len(archive.Comment) > 0 {
			c.want = strings.Split(string(archive.Comment), "---\n")
		}
		cases = append(cases, c)
	}
	return cases
}

// fataler is what testing.T and rapid.T have in common.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// parseText returns a log's reports in line order.
func parseText(t fataler, log string) []*parser.Report {
	t.Helper()
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(log)) {
		if err != nil {
			t.Fatalf("parsing: %v", err)
		}
		reports = append(reports, report)
	}
	slices.SortStableFunc(reports, func(a, b *parser.Report) int { return a.Line - b.Line })
	return reports
}

func asJSON(t fataler, report *parser.Report) (tree any) {
	t.Helper()
	data, err := json.Marshal(report)
	if err == nil {
		err = json.Unmarshal(data, &tree)
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
	return tree
}

func lookUp(tree any, path string) any {
	for key := range strings.SplitSeq(path, ".") {
		switch node := tree.(type) {
		case map[string]any:
			tree = node[key]
		case []any:
			tree = nil
			if i, err := strconv.Atoi(key); err == nil && i < len(node) {
				tree = node[i]
			}
		default:
			return nil
		}
	}
	return tree
}

// outline lists stacks as "role ?unreliable exact! inline* plain | role …".
func outline(report *parser.Report) string {
	var stacks []string
	for _, stack := range report.Stacks {
		words := []string{string(stack.Role)}
		for _, frame := range stack.Frames {
			switch {
			case frame.Unreliable:
				words = append(words, "?"+frame.Func)
			case frame.Inline:
				words = append(words, frame.Func+"*")
			case frame.Exact:
				words = append(words, frame.Func+"!")
			default:
				words = append(words, frame.Func)
			}
		}
		stacks = append(stacks, strings.Join(words, " "))
	}
	return strings.Join(stacks, " | ")
}

func checkExpectations(t *testing.T, report *parser.Report, expectations string) {
	t.Helper()
	if !strings.Contains(expectations, "corrupted = ") && report.Corrupted != "" {
		t.Errorf("%s: called damaged: %s", report.Title, report.Corrupted)
	}
	tree := asJSON(t, report)
	for line := range strings.Lines(expectations) {
		line = strings.TrimSpace(line)
		if want, ok := strings.CutPrefix(line, "stacks: "); ok {
			if got := outline(report); got != want {
				t.Errorf("stacks:\n got %s\nwant %s", got, want)
			}
			continue
		}
		path, value, _ := strings.Cut(line, " = ")
		var want any
		if err := json.Unmarshal([]byte(value), &want); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if diff := cmp.Diff(want, lookUp(tree, path)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", path, diff)
		}
	}
}

// reportDiff compares all but where the reports stood in their logs, and the
// indent of their texts, which may pass for a prefix.
func reportDiff(want, got *parser.Report) string {
	a, b := *want, *got
	a.Line, a.Uptime, a.Host, a.Time, a.Boot = b.Line, b.Uptime, b.Host, b.Time, b.Boot
	// That another report broke in does not show in this one's own lines.
	if a.Corrupted == "another report broke into its stack" {
		a.Corrupted = b.Corrupted
	}
	a.Follows, a.FollowsWhy = b.Follows, b.FollowsWhy
	if slices.Equal(strings.Fields(a.Text), strings.Fields(b.Text)) {
		a.Text = b.Text
	}
	if reflect.DeepEqual(a, b) {
		return "" // Far quicker than cmp.Diff.
	}
	return cmp.Diff(a, b)
}

// checkStable checks that a report's text, and its own data, give the report again.
func checkStable(t fataler, report *parser.Report) {
	t.Helper()
	again := parseText(t, report.Text)
	if len(again) != 1 {
		t.Fatalf("this text parses into %d reports:\n%s", len(again), report.Text)
	}
	if diff := reportDiff(report, again[0]); diff != "" {
		t.Fatalf("%s: its text parses into another report (-first +second):\n%s", report.Title, diff)
	}
	again[0].Retitle()
	if diff := reportDiff(report, again[0]); diff != "" {
		t.Fatalf("%s: Retitle changed it:\n%s", report.Title, diff)
	}
}

func TestReports(t *testing.T) {
	for _, c := range reportCases(t) {
		t.Run(c.name, func(t *testing.T) {
			reports := parseText(t, c.log)
			if len(reports) != len(c.want) {
				for _, report := range reports {
					t.Log(report.Line, report.Title)
				}
				t.Fatalf("got %d reports, want %d", len(reports), len(c.want))
			}
			for i, report := range reports {
				checkExpectations(t, report, c.want[i])
				checkStable(t, report)
			}
		})
	}
}

const shortWarning = `------------[ cut here ]------------
WARNING: CPU: 1 PID: 54 at drivers/ring/core.c:84 ring_pop+0x5d/0x90
RIP: 0010:ring_pop+0x5d/0x90
Call Trace:
 ring_read+0x10/0x40
 vfs_read+0x10/0x40
---[ end trace 0000000000000000 ]---
`

func TestTextHasOnlyTheReport(t *testing.T) {
	noisy := strings.Replace(shortWarning, " vfs_read", "usb 1-1: new high-speed USB device\n vfs_read", 1)
	reports := parseText(t, "eth0: link up\n"+noisy+"eth0: link down\n")
	if len(reports) != 1 || reports[0].Text != shortWarning {
		t.Fatalf("got %+v", reports)
	}
}

// Reports skims over dull lines, which a wrapped reader has to give out one by one.
func TestSkimmingChangesNothing(t *testing.T) {
	pieces := []string{
		"eth0: link is up now\n", "usb 1-1: new device [1234:5678]\n", "ACPI: found table FACP\r\n",
		"ACPI: found table APIC\n", "\n",
		"BUG: Bad rss-counter state mm:0000000000000001\n", "\x1b[31mBUG: workqueue lockup - pool\n",
		"\xff\xfeBUG: workqueue lockup - pool\n",
		"eth0: no line end here", "eth0: two messages#012BUG: workqueue lockup\n",
		"int3 was hit: 0000 [#1]\n", " ring_read+0x10/0x40\n",
		"guest kernel: BUG: workqueue lockup\n", "kernel BUG at fs/ring.c:9!\n", "Linux version 6.12.0 (a@b) (gcc) #1 SMP\n",
		"\x1b[33mBUG\x1b[0m: workqueue lockup\n", "BUG:&nbsp;workqueue\u00a0lockup\n",
		"BUG: workqueue   lockup\n", "B\x00UG: workqueue lockup\n",
		"CPU 1 Unable to handle kernel paging request at virtual address 00000000\n",
		"eth0: progress\rBUG: workqueue lockup\n",
	}
	prefixes := []string{
		"[   NN.000001][   T54] ", "<4>[   NN.000001] ", "",
		"[Mon Mar  2 09:14:NN 2026] ", "Mar  2 09:14:NN box kernel: ", "4,1,NN000000,-;",
	}
	testenv.Property(t, func(t *rapid.T) {
		prefix := rapid.SampledFrom(prefixes).Draw(t, "prefix")
		var log strings.Builder
		for i, piece := range rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8).Draw(t, "pieces") {
			stamp := strings.ReplaceAll(prefix, "NN", strconv.Itoa(10+i))
			for j := range rapid.SampledFrom([]int{0, 1, 30, 301, 702, 3003}).Draw(t, "dull lines") {
				log.WriteString(stamp + pieces[j%4])
			}
			log.WriteString(stamp + piece)
		}
		var want, got []*parser.Report
		reader := parser.NewLineReader(strings.NewReader(log.String()))
		defer reader.Close()
		for report, err := range parser.ReportsFrom(struct{ parser.LineSource }{reader}) {
			if err != nil {
				t.Fatal(err)
			}
			want = append(want, report)
		}
		slices.SortStableFunc(want, func(a, b *parser.Report) int { return a.Line - b.Line })
		if got = parseText(t, log.String()); !reflect.DeepEqual(want, got) {
			t.Fatalf("-line by line +skimmed:\n%s", cmp.Diff(want, got))
		}
	})
}

// Every form of a log gives its reports after a long stretch that is skimmed.
func TestSkimmingFindsEveryForm(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Corpus(t, "logs", "forms"), "*.log"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no logs: %v", err)
	}
	titles := func(log string) (all []string) {
		for _, report := range parseText(t, log) {
			all = append(all, report.Title)
		}
		return all
	}
	for _, path := range paths {
		log := must.ReadText(t, path)
		if strings.HasPrefix(filepath.Base(path), "utf16") {
			continue
		}
		got := titles(strings.Repeat("eth0: the link is up\n", 5000) + log)
		if want := titles(log); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", filepath.Base(path), got, want)
		}
	}
}

// A report after skimmed text must not wait for more input, which may trickle without a pause.
func TestSkimmingDoesNotWaitWithAReportAtHand(t *testing.T) {
	in, feed := io.Pipe()
	defer in.Close()
	const dull, most = "eth0: the link is up\n", 100
	var trickled atomic.Int32
	go func() {
		_, err := io.WriteString(feed, strings.Repeat(dull, 2000)+shortWarning+shortWarning)
		for err == nil && trickled.Add(1) < most {
			_, err = io.WriteString(feed, "eth0: up\n")
		}
		feed.Close()
	}()
	for _, err := range parser.Reports(in) {
		if lines := trickled.Load(); err != nil || lines >= most {
			t.Errorf("the report came %d lines late, with error %v", lines, err)
		}
		return
	}
	t.Error("no report")
}

func TestReadErrorComesAfterTheReports(t *testing.T) {
	broken := errors.New("cable pulled")
	var got []string
	for report, err := range parser.Reports(io.MultiReader(strings.NewReader(shortWarning), iotest.ErrReader(broken))) {
		if errors.Is(err, broken) {
			got = append(got, "error")
		} else {
			got = append(got, report.Title)
		}
	}
	if want := []string{"WARNING in ring_pop", "error"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRetitleAfterSymbolizing(t *testing.T) {
	report := parseText(t, "kernel BUG at lib/list_debug.c:53!\nRIP: 0010:0xffffffff81000010\n"+
		"Call Trace:\n 0xffffffff81000020\n")[0]
	if report.Title != "BUG: corrupted list in lib/list_debug.c" || report.GuiltyFile != "" {
		t.Fatalf("without symbols: %+v", report)
	}
	report.Stacks[0].Frames = []parser.Frame{
		{Func: "__list_del_entry_valid", File: "lib/list_debug.c"},
		{Func: "ring_unlink", File: "drivers/ring/list.c", Inline: true},
		{Func: "ring_close", File: "drivers/ring/core.c"},
	}
	report.Retitle()
	got := []string{report.Title, report.GuiltyFile, report.Corrupted}
	if want := []string{"BUG: corrupted list in ring_close", "drivers/ring/list.c", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHostsAreKeptApart(t *testing.T) {
	other := strings.Split(strings.ReplaceAll(shortWarning, "ring_", "hsl_"), "\n")
	var log strings.Builder
	for i, line := range strings.Split(strings.TrimSpace(shortWarning), "\n") {
		log.WriteString("2026-03-02T09:14:07+01:00 web1 kernel: " + line + "\n")
		log.WriteString("2026-03-02T09:14:08+01:00 db1 kernel: " + other[i] + "\n")
	}
	var got []string
	for _, report := range parseText(t, log.String()) {
		got = append(got, report.Host+" "+report.Time.UTC().Format("15:04:05")+" "+outline(report)+report.Corrupted)
	}
	want := []string{"web1 08:14:07 crash ring_pop! ring_read vfs_read", "db1 08:14:08 crash hsl_pop! hsl_read vfs_read"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPasteThatStartsInTheMiddle(t *testing.T) {
	lines := slices.Collect(strings.Lines(shortWarning))
	for log, want := range map[string]string{
		strings.Join(lines[4:], ""): "stack dump in ring_read",
		lines[2]:                    "stack dump in ring_pop",
	} {
		reports := parseText(t, log)
		if len(reports) != 1 || reports[0].Title != want || reports[0].Severity != parser.SeverityBug {
			t.Errorf("%q: got %+v, want the bug %q", log, reports, want)
		}
	}
}

func TestLogcatNamesTheTaskThatPrinted(t *testing.T) {
	log := "03-02 09:14:07.666     0     0 I ring    : interrupt\n"
	for line := range strings.Lines(shortWarning) {
		log += "03-02 09:14:07.666  1873  1873 W         : " + line
		log += "03-02 09:14:07.666   900   900 E App     :  app_frame+0x1/0x2\n"
	}
	if reports := parseText(t, log); len(reports) != 1 || outline(reports[0]) != "crash ring_pop! ring_read vfs_read" {
		t.Errorf("got %+v", reports)
	}
}
