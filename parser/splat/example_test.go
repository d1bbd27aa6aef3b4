package splat_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleReport_Stack() {
	report := splat.Report{Stacks: []splat.Stack{
		{Role: splat.RoleFree, Frames: []splat.Frame{{Func: "kfree"}, {Func: "ring_close", Module: "ring"}}},
	}}
	for _, frame := range report.Stack(splat.RoleFree).Frames {
		if frame.Class() == splat.FuncOrdinary {
			fmt.Println("freed by", frame.Func)
		}
	}
	// Output: freed by ring_close
}
