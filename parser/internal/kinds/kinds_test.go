package kinds

import (
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/splat"
)

// A row that an earlier one hides would never be used.
func TestEachSampleFindsItsKind(t *testing.T) {
	var fields pattern.Fields
	for sample, k := range samples() {
		found, _ := Catalog().FindHeader([]byte(sample), &fields)
		if found != k || !Catalog().MayOpen([]byte(sample)) {
			t.Errorf("%q is taken for %+v", sample, found)
		}
		report := splat.Report{Header: sample}
		Catalog().Retitle(&report)
		if report.Title == "" || strings.ContainsAny(report.Title+report.Bug, "${}") {
			t.Errorf("%q has the title %q and the bug %q", sample, report.Title, report.Bug)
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
	for sample, k := range samples() {
		if k.Has(assemble.Headless | assemble.Doubtful) {
			continue // A stack's heading gives it away.
		}
		for _, prefix := range []string{"[ 1.5] ", "[  1.5] "} {
			if line := []byte(prefix + sample + "\n"); search.Index(line) == len(line) {
				t.Errorf("%q is skimmed over", line)
			}
		}
	}
}

func samples() map[string]*Kind {
	all := map[string]*Kind{}
	for _, family := range families {
		for i := range family.Kinds {
			for _, wording := range family.Kinds[i].Wordings() {
				all[wording[1]] = &family.Kinds[i]
			}
		}
	}
	return all
}
