package parser_test

import (
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser"
)

var reportSchema = sync.OnceValues(func() (*jsonschema.Schema, error) {
	return jsonschema.NewCompiler().Compile("../docs/report.schema.json")
})

func checkSchema(t fataler, report *parser.Report) {
	t.Helper()
	schema, err := reportSchema()
	if err == nil {
		err = schema.Validate(asJSON(t, report))
	}
	if err != nil {
		t.Fatalf("%s: %v", report.Title, err)
	}
}

func TestJSON(t *testing.T) {
	for _, c := range reportCases(t) {
		for _, report := range parseText(t, c.log) {
			checkSchema(t, report)
			data, err := json.Marshal(report)
			decoded := &parser.Report{Text: report.Text}
			if err == nil {
				err = json.Unmarshal(data, decoded)
			}
			if err != nil {
				t.Fatal(err)
			}
			decoded.Retitle()
			if diff := reportDiff(report, decoded); diff != "" {
				t.Errorf("%s changed on its way through JSON:\n%s", c.name, diff)
			}
		}
	}
}

// The schema and the docs must name exactly the fields that the types have.
func TestSchemaMatchesTypes(t *testing.T) {
	root, err := reportSchema()
	if err != nil {
		t.Fatal(err)
	}
	page := string(must.Read(t, "../docs/report-json.md"))
	var walk func(typ reflect.Type, schema *jsonschema.Schema)
	walk = func(typ reflect.Type, schema *jsonschema.Schema) {
		switch {
		case typ.Implements(reflect.TypeFor[encoding.TextMarshaler]()) || strings.HasPrefix(typ.Name(), "Optional["):
		case schema.Ref != nil:
			walk(typ, schema.Ref)
		case typ.Kind() == reflect.Pointer:
			walk(typ.Elem(), schema)
		case typ.Kind() == reflect.Slice:
			walk(typ.Elem(), schema.Items2020)
		case typ.Kind() == reflect.Struct:
			left := maps.Clone(schema.Properties)
			for field := range typ.Fields() {
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				if name == "-" {
					continue
				}
				if left[name] == nil || !strings.Contains(page, "`"+name+"`") {
					t.Fatalf("the schema or the docs lack %s.%s", typ, name)
				}
				walk(field.Type, left[name])
				delete(left, name)
			}
			if len(left) > 0 {
				t.Errorf("%s lacks %v", typ, slices.Sorted(maps.Keys(left)))
			}
		}
	}
	walk(reflect.TypeFor[parser.Report](), root)
}
