package golden

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/golden/internal/scenario"
	"github.com/ksplat/ksplat/internal/must"
)

// A bucket or a field that only the golden files hold could be blessed while wrong.
func TestScenariosStateBucketsAndFields(t *testing.T) {
	for _, path := range []string{"scenarios/demo.c", "scenarios/kasan", "scenarios/kernel"} {
		sources, err := find(path)
		must.OK(t, err)
		for _, s := range sources {
			must.OK(t, s.err)
			for _, v := range s.Variants {
				expectStated(t, s.path, v)
			}
		}
	}
}

func expectStated(t *testing.T, path string, v scenario.Variant) {
	t.Helper()
	var kept []struct{ Reports []struct{ Field string } }
	must.OK(t, json.Unmarshal([]byte(must.ReadText(t, filepath.Join(strings.TrimSuffix(path, ".c"), v.Name+jsonSuffix))),
		&kept))
	for i, c := range v.Cases {
		if i >= len(kept) || len(kept[i].Reports) != len(c.Reports) {
			t.Fatalf("%s: the golden files of %s are out of date", path, v.Name)
		}
		for n, report := range c.Reports {
			if report.Bucket == "" {
				t.Errorf("%s:%d: the report names no bucket", path, report.Line)
			}
			field := kept[i].Reports[n].Field
			if field != "" && !slices.Contains(report.Values, scenario.Value{Path: "field", Text: field}) {
				t.Errorf("%s:%d: the report does not state field=%q", path, report.Line, field)
			}
		}
	}
}
