package suspect_test

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/runtime"
	"github.com/ksplat/ksplat/symbolize"
)

// open returns a symbolizer that fails the test on any problem. A rule that panics is reported as one.
func open(tb testing.TB, paths ...string) *symbolize.Symbolizer {
	s := symbolize.New(symbolize.Options{Paths: paths, OnProblem: func(p *symbolize.Problem) { tb.Error(p) }})
	tb.Cleanup(func() { s.Close() })
	return s
}

func reportsIn(tb testing.TB, log string) []*parser.Report {
	tb.Helper()
	var reports []*parser.Report
	for report, err := range parser.Reports(strings.NewReader(log)) {
		must.OK(tb, err)
		reports = append(reports, report)
	}
	if reports == nil {
		tb.Fatalf("no report in:\n%s", log)
	}
	return reports
}

// suspectsIn returns the suspects of a log's first incident.
func suspectsIn(tb testing.TB, s *symbolize.Symbolizer, log string) []splat.Suspect {
	tb.Helper()
	reports := reportsIn(tb, log)
	for _, report := range reports {
		s.Report(report)
		s.NameMember(report)
		s.FindLocks(report)
	}
	incident := parser.Incidents(reports)[0]
	s.FindSuspects(incident.First, incident.Consequences...)
	return incident.First.Suspects
}

// checkAnswer takes an answer such as "port_open 2 passed NULL": a function, its worst rank, and words of its reason.
func checkAnswer(t *testing.T, name, answer string, suspects []splat.Suspect) {
	t.Helper()
	parts := strings.SplitN(answer, " ", 3)
	rank, err := strconv.Atoi(parts[1])
	must.OK(t, err)
	isAnswer := func(s splat.Suspect) bool { return s.Func == parts[0] && strings.Contains(s.Why, parts[2]) }
	if i := slices.IndexFunc(suspects, isAnswer); i < 0 || i >= rank {
		t.Errorf("%s: want %s, got %+v", name, answer, suspects)
	}
}

// checkCases judges each case of a log that has lines such as "case name: answer".
func checkCases(t *testing.T, s *symbolize.Symbolizer, log string, count int) {
	t.Helper()
	heading := regexp.MustCompile(`case (\w+): (.*)`)
	cases, texts := heading.FindAllStringSubmatch(log, -1), heading.Split(log, -1)[1:]
	if len(cases) != count {
		t.Fatalf("%d cases ran, and not %d", len(cases), count)
	}
	for i, c := range cases {
		checkAnswer(t, c[1], c[2], suspectsIn(t, s, texts[i]))
	}
}

func TestFaultsOnARM64(t *testing.T) {
	var entries []string
	for _, c := range regexp.MustCompile(`(?m)^CASE\((\w+)`).FindAllSubmatch(must.Read(t, "testdata/faults.c"), -1) {
		entries = append(entries, "case_"+string(c[1]))
	}
	file, err := runtime.Build(t.Context(), runtime.BuildOptions{
		Sources: []string{"faults.c"}, Dir: "testdata", Keep: entries,
		Compiler: testenv.Clang(t).Clang, Sanitizer: "kasan", Optimize: "2",
	})
	must.OK(t, err)
	guest, err := runtime.Load(file)
	must.OK(t, err)
	var log strings.Builder
	_, err = guest.Run(runtime.Options{Console: &log, Entries: entries})
	must.OK(t, err)
	checkCases(t, open(t, must.Write(t, filepath.Join(t.TempDir(), "vmlinux"), file)), log.String(), len(entries))
}

func TestFaultsOnAMD64(t *testing.T) {
	const fixtures = "../../testdata/members/"
	s, log := open(t, fixtures+"gcc.elf"), string(must.Read(t, fixtures+"gcc.log"))
	for name, answer := range map[string]string{
		"too_small":  "opaque 1 allocated too little for the struct port",
		"array_past": "do_array_past 1 went out of bounds",
		"nested":     "release 1 freed the struct port while it was still in use",
		"null_inner": "do_null_inner 1 passed NULL to stats_tx",
		"null_peer":  "do_null_peer 1 dereferenced NULL (read from struct port.peer)",
	} {
		_, text, _ := strings.Cut(log, "case "+name+": ")
		text, _, _ = strings.Cut(text, "\ncase ")
		checkAnswer(t, name, answer, suspectsIn(t, s, text))
	}
}

func TestSeededFaults(t *testing.T) {
	s := open(t, testenv.SeededKernel(t, "stock"))
	for name, answer := range map[string]string{
		"015": "locks_delete_global_locks 1 unlinks struct file_lock_core.flc_link",
		"042": "ext4_free_ext_path 1 freed the struct ext4_ext_path",
		"066": "unix_stream_connect 2 takes a reference to a struct unix_address",
		"096": "do_accept 3 sets struct socket.ops, which held NULL",
		"114": "vfat_mkdir 5 takes the lock that is waited for",
	} {
		log := must.Read(t, testenv.Corpus(t, "seeded", "logs", name+".log"))
		checkAnswer(t, name, answer, suspectsIn(t, s, string(log)))
	}
}

// BenchmarkSeeded reports how often the faulty function is a suspect, in all the logs of seeded faults.
func BenchmarkSeeded(b *testing.B) {
	kernels := []string{testenv.SeededKernel(b, "debug"), testenv.SeededKernel(b, "stock")}
	cases := must.Read(b, testenv.Corpus(b, "seeded", "cases.jsonl"))
	var logs, first, among float64
	for b.Loop() {
		s := open(b, kernels...)
		for line := range bytes.Lines(cases) {
			var c struct{ File, Function string }
			must.OK(b, json.Unmarshal(line, &c))
			suspects := suspectsIn(b, s, string(must.Read(b, testenv.Corpus(b, "seeded", c.File))))
			rank := slices.IndexFunc(suspects, func(s splat.Suspect) bool {
				return strings.TrimPrefix(s.Func, "__do_sys_") == c.Function
			})
			logs++
			if rank >= 0 {
				among++
			}
			if rank == 0 {
				first++
			}
		}
	}
	b.ReportMetric(100*first/logs, "%first")
	b.ReportMetric(100*among/logs, "%among-five")
}
