package store

import (
	"fmt"
	"log"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// oopsLog has an oops on line 6, and on line 60 a list that the dead task left broken.
func oopsLog(t *testing.T) string {
	log := must.ReadText(t, "testdata/v1-rules2/oops.log")
	return strings.Join(strings.SplitAfter(log, "\n")[:110], "")
}

func TestConsequenceGoesWithItsCause(t *testing.T) {
	whole := oopsLog(t)
	start := strings.Join(strings.SplitAfter(whole, "\n")[:56], "")
	withStore(t, func(t *testing.T, s *Store) {
		id := feed(t, s, start).New[0]
		setState(t, s, id, StateFixed)
		expect(t, "the grown log", feed(t, s, whole), Outcome{Added: 1, Known: 1})
		feed(t, s, "first\n"+byKASAN.UseAfterFree(), "second\n"+byKASAN.UseAfterFree())
		must.OK(t, s.Rebuild(t.Context(), nil))

		b := selected(t, s, Query{})[1]
		expect(t, "the second", fmt.Sprint(b.ID, b.Count, b.Incidents, b.State), fmt.Sprint(id, 2, 1, StateFixed))
		reports := reportsIn(t, s, id)
		expect(t, "follows", []int{reports[0].Follows, reports[1].Follows}, []int{0, 6})
		entry := look(t, s, func(v *Snapshot) (Entry, error) { return v.Entry(reports[1].ID) })
		expect(t, "the consequence's incident", entry.Incident, reports)
	})
}

func TestSuspectsAndMembersAreKept(t *testing.T) {
	suspects := []splat.Suspect{{Func: "acme_open", Why: "left it NULL", Confidence: splat.ConfidenceHigh}}
	withStore(t, func(t *testing.T, s *Store) {
		log := textLog(oopsLog(t))
		log.Symbolize = func(report *parser.Report) { report.Field = "struct acme.stats" }
		id, calls := feedLog(t, s, log).New[0], 0
		for range 2 {
			must.OK(t, s.FindSuspects(t.Context(), []string{id}, func(first *parser.Report, rest ...*parser.Report) {
				calls, first.Suspects = calls+1, suspects[:len(rest)]
			}))
			must.OK(t, s.Rebuild(t.Context(), nil))
		}
		b := find(t, s, id)
		best := look(t, s, func(v *Snapshot) (*parser.Report, error) { return v.Best(b) })
		expect(t, "suspects", best.Suspects, suspects)
		expect(t, "member and searches", fmt.Sprint(best.Field, " ", calls), "struct acme.stats 1")
	})
}

func TestNoticeThatBecomesABugIsNew(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		log := textLog(byKASAN.UseAfterFree())
		log.Symbolize = func(report *parser.Report) { report.Severity = parser.SeverityNotice }
		id := feedLog(t, s, log).New[0]
		must.OK(t, s.Rebuild(t.Context(), nil))
		expect(t, "notices", len(selected(t, s, Query{Severity: parser.SeverityNotice})), 1)
		bug := crash{Crash: "bar_read"}.Null(0)
		correct(t, s, Correction{Kind: CorrectionSame, Names: []string{find(t, s, id).Title, parsed(t, bug)[0].Title}})
		news := feed(t, s, bug).New
		expect(t, "a bug in it", news, []string{find(t, s, id).ID})
		expect(t, "severity", find(t, s, id).Severity, parser.SeverityBug)
	})
}

func TestGateHoldsItsFindings(t *testing.T) {
	withStore(t, func(t *testing.T, s *Store) {
		gate := func(text string) (*Ingest, Outcome) {
			in, err := s.Ingest(t.Context())
			must.OK(t, err)
			in.Hold()
			must.OK(t, in.Add(textLog(text)))
			outcome, err := in.Finish()
			must.OK(t, err)
			return in, outcome
		}
		_, untold := gate(byKASAN.UseAfterFree())
		bystander, _ := gate(crash{Crash: "bar_read"}.Null(0))
		must.OK(t, bystander.Acknowledge(t.Context()))
		changeRules(t, s)

		retry, outcome := gate("another boot\n" + byKASAN.UseAfterFree())
		expect(t, "the retry", outcome, Outcome{Added: 1, New: untold.New})
		must.OK(t, retry.Acknowledge(t.Context()))
		_, outcome = gate(byKASAN.UseAfterFree())
		expect(t, "once told", outcome, Outcome{Known: 1})
	})
}

func TestPruneKeepsTheCounts(t *testing.T) {
	logs := []string{"first\n" + oopsLog(t), "second\n" + byKASAN.UseAfterFree(), "third\n" + byKASAN.UseAfterFree()}
	logs = append(logs, strings.ReplaceAll(logs[0], "[    ", "[   1"))
	withStore(t, func(t *testing.T, s *Store) {
		feed(t, s, logs...)
		before := selected(t, s, Query{})
		pruned, err := s.Prune(t.Context(), time.Unix(1_600_000_000, 0))
		must.OK(t, err)
		expect(t, "pruned of the future", pruned, 0)
		pruned, err = s.Prune(t.Context(), time.Now())
		must.OK(t, err)
		expect(t, "pruned", pruned, 3)

		changeRules(t, s)
		expect(t, "their logs", feed(t, s, logs...), Outcome{Known: 6})
		expect(t, "buckets", fmt.Sprint(selected(t, s, Query{})), fmt.Sprint(before))
		for _, b := range before {
			if best := look(t, s, func(v *Snapshot) (*parser.Report, error) { return v.Best(b) }); best.Text == "" {
				t.Errorf("%s has no text left", b.Title)
			}
		}
	})
}

func TestDamagedReportIsSetAside(t *testing.T) {
	logs := []string{byKASAN.UseAfterFree(), crash{Crash: "bar_read"}.Null(0), crash{Crash: "baz_read"}.Null(0)}
	onBoth(t, func(t *testing.T, newDSN func() string) {
		var warnings strings.Builder
		s := openAs(t, newDSN(), Options{Warn: log.New(&warnings, "", 0)})
		feed(t, s, logs...)
		before := contents(t, s)
		execSQL(t, s, `UPDATE ksplat_reports SET text = $1 WHERE id = 2`, []byte("noise"))
		execSQL(t, s, `UPDATE ksplat_reports SET source = $1 WHERE id = 3`, []byte("noise"))

		must.OK(t, s.Rebuild(t.Context(), nil))
		expect(t, "buckets", contents(t, s), before)
		if !strings.Contains(warnings.String(), "report 2 (console.log:2) is damaged") {
			t.Errorf("the warnings are %q", &warnings)
		}
		byTitle, err := s.Regrouped(t.Context(), dedup.ByTitle)
		must.OK(t, err)
		defer byTitle.Close()
		visited := 0
		must.OK(t, byTitle.View(t.Context(), func(v *Snapshot) error {
			return v.EachReport(func(string, *parser.Report) { visited++ })
		}))
		expect(t, "reports by title", visited, 3)

		expect(t, "the repair", feed(t, s, logs...), Outcome{Known: 3})
		warnings.Reset()
		must.OK(t, s.Rebuild(t.Context(), nil))
		expect(t, "warnings after it", warnings.String(), "")
	})
}
