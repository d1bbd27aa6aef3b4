package output

import (
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// Reports are drawn by reflection, so a field that jsonWriter lacks fails this.
func TestReportJSONIsTheLibrarys(t *testing.T) {
	reports := rapid.MakeCustom[parser.Report](rapid.MakeConfig{Kinds: map[reflect.Kind]*rapid.Generator[any]{
		reflect.String: rapid.OneOf(rapid.StringMatching(`[a-z_<>/."\\]{0,6}`),
			rapid.StringMatching(`[a-z]{0,9}["\\\n\x7fé]?[a-z]{0,9}`), rapid.String()).AsAny(),
	}})
	testenv.Property(t, func(t *rapid.T) {
		// The way through JSON drops the values of what is not known.
		report := new(parser.Report)
		data, err := json.Marshal(reports.Draw(t, "report"))
		if err := errors.Join(err, json.Unmarshal(data, report)); err != nil {
			t.Fatal(err)
		}
		decode := func(data []byte, err error) (tree any) {
			if err == nil {
				err = json.Unmarshal(data, &tree)
			}
			if err != nil {
				t.Fatalf("%v: %s", err, data)
			}
			return tree
		}
		if diff := cmp.Diff(decode(json.Marshal(report)), decode(AppendJSON(nil, report), nil)); diff != "" {
			t.Fatal(diff)
		}
	})
}
