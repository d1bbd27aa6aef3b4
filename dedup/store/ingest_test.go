package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

func TestEachOccurrenceCountsOnce(t *testing.T) {
	report := splattest.Varied(4, 5)
	boot := variedLog(0, 3, 5)
	withStore(t, func(t *testing.T, s *Store) {
		for _, step := range []struct {
			name, log    string
			added, known int
		}{
			{"a log", boot, 3, 0},
			{"again", boot, 0, 3},
			{"saved on Windows", "\ufeff" + strings.ReplaceAll(boot, "\n", "\r\n"), 0, 3},
			{"grown", variedLog(0, 5, 5), 2, 3},
			{"its older copy", boot, 0, 3},
			{"a ring buffer that lost its start", boot[strings.Index(boot, "[    2.000411]"):] + variedLog(3, 6, 5), 1, 4},
			{"the same text later in a boot", splattest.Stamped(report, 900), 1, 0},
			{"without stamps", "first boot\n" + report, 1, 0},
			{"in another log", "second boot\n" + report, 1, 0},
			{"twice in that log", "second boot\n" + report + report, 1, 1},
			{"another report after the same start", "second boot\n" + splattest.Varied(64, 5), 1, 0},
		} {
			if got := feed(t, s, step.log); got.Added != step.added || got.Known != step.known {
				t.Errorf("%s: %+v, want %d added and %d known", step.name, got, step.added, step.known)
			}
		}
	})
}

func TestLogThatIsCutAnywhere(t *testing.T) {
	log := variedLog(0, 5, 5)
	var cuts []string
	for end := 1; end < len(log); end += 173 {
		cuts = append(cuts, log[:end])
	}
	onBoth(t, func(t *testing.T, newDSN func() string) {
		whole, grown := mustOpen(t, newDSN()), mustOpen(t, newDSN())
		feed(t, whole, log)
		for some := range slices.Chunk(cuts, 7) {
			feed(t, grown, some...)
		}
		feed(t, grown, log)
		feed(t, grown, cuts...)
		if diff := cmp.Diff(contents(t, whole), contents(t, grown)); diff != "" {
			t.Error(diff)
		}
	})
}

func TestRunsGiveTheSameAsOne(t *testing.T) {
	var logs []string
	for n := range 30 {
		logs = append(logs, variedLog(n, n+1, 5))
	}
	onBoth(t, func(t *testing.T, newDSN func() string) {
		once, stepwise := mustOpen(t, newDSN()), mustOpen(t, newDSN())
		feed(t, once, logs...)
		for _, log := range slices.Backward(logs) {
			feed(t, stepwise, log)
		}
		if diff := cmp.Diff(contents(t, once), contents(t, stepwise)); diff != "" || len(contents(t, once)) != 5 {
			t.Errorf("%d buckets, and: %s", len(contents(t, once)), diff)
		}
	})
}

func TestTimesSeen(t *testing.T) {
	report := splattest.Varied(4, 5)
	const prefix = "2024-03-01T10:00:00+0000 host kernel: "
	dated := prefix + strings.ReplaceAll(strings.TrimSpace(report), "\n", "\n"+prefix)
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, report).New[0]
		feed(t, s, dated+"\n")
		b := find(t, s, id)
		got := fmt.Sprint(b.Count, b.FirstSeen.Format(" 2006-01-02 "), b.LastSeen.Format(time.DateTime))
		if got != "2 2023-11-14 2024-03-01 10:00:00" {
			t.Error(got)
		}
	})
}

func TestSourceLinesAreKept(t *testing.T) {
	text := crash{Crash: "foo_xmit foo_send"}.Null(8)
	symbolized := textLog(text)
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, text).New[0]
		_, err := s.SetState(t.Context(), id, StateFixed)
		must.OK(t, err)

		symbolized.Text, symbolized.Symbolize = strings.NewReader(text), inlineInto("foo_xmit", "foo_mtu")
		outcome, err := ingest(t.Context(), s, symbolized)
		must.OK(t, err)
		if diff := cmp.Diff(Outcome{Known: 1}, outcome); diff != "" {
			t.Error(diff)
		}
		must.OK(t, s.Rebuild(t.Context(), nil))
		if b := find(t, s, id); b.Reason != "same null dereference: in foo_mtu" || b.State != StateFixed || b.Count != 1 {
			t.Errorf("%+v", b)
		}
	})
}

// inlineInto stands in for a symbolizer that finds one inlined call.
func inlineInto(caller, callee string) func(*parser.Report) {
	return func(report *parser.Report) {
		stack := report.Stack(parser.RoleCrash)
		if i := slices.IndexFunc(stack.Frames, func(f parser.Frame) bool { return f.Func == caller }); i >= 0 {
			stack.Frames[i].File, stack.Frames[i].Line = "foo.c", 20
			stack.Frames = slices.Insert(stack.Frames, i, parser.Frame{Func: callee, File: "foo.c", Line: 3, Inline: true})
		}
	}
}

func TestBytesThatAreNoText(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		log := textLog("Kernel panic - not syncing: it's \xff'); DROP TABLE ksplat_reports; --\n")
		log.Name = "caf\xe9\x00.log"
		_, err := ingest(t.Context(), s, log)
		must.OK(t, err)
		if got := contents(t, s); len(got) != 1 || !strings.Contains(got[0], `caf\xe9\x00.log`) {
			t.Errorf("%q", got)
		}
	})
}

// BenchmarkIngest feeds logs of 100 reports to an SQLite file, with ten reports
// to a bug. Nearly every report has a signature of its own.
func BenchmarkIngest(b *testing.B) {
	for _, size := range []int{10_000, 100_000} {
		var logs []string
		for n := 0; n < size; n += 100 {
			logs = append(logs, variedLog(n, n+100, size/10))
		}
		b.Run(fmt.Sprint("store/", size), func(b *testing.B) {
			for b.Loop() {
				if got := feed(b, mustOpen(b, sqliteFile(b)), logs...); got.Added != size || len(got.New) != size/10 {
					b.Fatalf("%d reports in %d buckets", got.Added, len(got.New))
				}
			}
		})
		b.Run(fmt.Sprint("parse-only/", size), func(b *testing.B) {
			for b.Loop() {
				for _, log := range logs {
					for _, err := range parser.Reports(strings.NewReader(log)) {
						must.OK(b, err)
					}
				}
			}
		})
	}
}
