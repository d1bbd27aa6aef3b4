package main

import (
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// Frames are drawn by reflection, so a field that appendFrame lacks fails this.
func TestReportJSONIsTheLibrarys(t *testing.T) {
	text := rapid.OneOf(rapid.StringMatching(`[a-z_<>/.]{0,6}`), rapid.StringMatching(`[a-z]{1,6}`), rapid.String())
	frame := rapid.Custom(func(t *rapid.T) parser.Frame {
		f := rapid.Make[parser.Frame]().Draw(t, "frame")
		f.Func, f.Module, f.ModuleBuildID, f.File = text.Draw(t, "func"), text.Draw(t, "module"), text.Draw(t, "id"), text.Draw(t, "file")
		f.Offset, f.Size, f.Addr, f.ModuleBase = orZero(f.Offset), orZero(f.Size), orZero(f.Addr), orZero(f.ModuleBase)
		return f
	})
	render := jsonFormat().render
	testenv.Property(t, func(t *rapid.T) {
		report := &parser.Report{Title: text.Draw(t, "title")}
		for _, name := range rapid.SliceOf(text).Draw(t, "registers") {
			report.Registers = append(report.Registers, parser.Register{Name: name, Value: rapid.Make[parser.Address]().Draw(t, "value")})
		}
		for _, frames := range rapid.SliceOfN(rapid.SliceOf(frame), 0, 3).Draw(t, "stacks") {
			report.Stacks = append(report.Stacks, parser.Stack{Role: parser.RoleOther, Frames: frames})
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
		if diff := cmp.Diff(decode(json.Marshal(report)), decode(render(report))); diff != "" {
			t.Fatal(diff)
		}
	})
}

func orZero[T comparable](o parser.Optional[T]) parser.Optional[T] {
	if !o.Known {
		return parser.Optional[T]{}
	}
	return o
}
