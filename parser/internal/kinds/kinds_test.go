package kinds

import (
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// A row that an earlier one hides would never be used.
func TestEachSampleFindsItsKind(t *testing.T) {
	var fields pattern.Fields
	for _, k := range allKinds() {
		found, _ := Catalog().FindHeader([]byte(k.Sample), &fields)
		if found != k || !Catalog().MayOpen([]byte(k.Sample)) {
			t.Errorf("%q is taken for %+v", k.Sample, found)
		}
		report := splat.Report{Header: k.Sample}
		Catalog().Retitle(&report)
		if report.Title == "" || strings.ContainsAny(report.Title+report.Bug, "${}") {
			t.Errorf("%q has the title %q and the bug %q", k.Sample, report.Title, report.Bug)
		}
	}
}

func TestEachSampleFindsItsBodyLine(t *testing.T) {
	var fields pattern.Fields
	for _, family := range append(families, &commonFamily) {
		for i, row := range family.Body {
			if found := Catalog().BodyLineOf([]byte(row.Sample), &fields); found != &family.Body[i] {
				t.Errorf("%q is taken for %+v", row.Sample, found)
			}
		}
	}
}

// A header that the search lacked would be lost after a long stretch without reports.
func TestSkimmingStopsAtEveryHeader(t *testing.T) {
	search := lines.NewOpenings(Catalog().Openings())
	for _, k := range allKinds() {
		for _, prefix := range []string{"[ 1.5] ", "[  1.5] "} {
			if line := []byte(prefix + k.Sample + "\n"); search.Index(line) == len(line) {
				t.Errorf("%q is skimmed over", line)
			}
		}
	}
}

func allKinds() (all []*Kind) {
	for _, family := range families {
		for i := range family.Kinds {
			all = append(all, &family.Kinds[i])
		}
	}
	return all
}
