package symbolize_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// TestBzImageNamesTheMembersOfItsDWARF compares the two on every oops that the corpus has of one kernel.
func TestBzImageNamesTheMembersOfItsDWARF(t *testing.T) {
	byDWARF := open(t, testenv.SeededKernel(t, "stock"))
	byBTF := open(t, testenv.Corpus(t, "seeded", "stock", "bzImage"))
	logs, err := filepath.Glob(filepath.Join(testenv.Corpus(t, "seeded", "logs"), "*.log"))
	must.OK(t, err)
	known, named := 0, 0
	for _, log := range logs {
		for report, err := range parser.Reports(bytes.NewReader(must.Read(t, log))) {
			must.OK(t, err)
			if report.Tool != parser.ToolOops {
				continue
			}
			got, want := byBTF.NameMember(report).Field, byDWARF.NameMember(report).Field
			if got != "" && got != want {
				t.Errorf("%s:%d: BTF names %q, and DWARF %q", log, report.Line, got, want)
			}
			if want != "" {
				known++
			}
			if got != "" {
				named++
			}
		}
	}
	t.Logf("BTF names %d of the %d members that DWARF names", named, known)
	if known == 0 || 2*named < known {
		t.Error("that is less than half")
	}
}
