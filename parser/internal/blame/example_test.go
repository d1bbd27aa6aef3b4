package blame_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleRule() {
	report := &splat.Report{Stacks: []splat.Stack{{Role: splat.RoleCrash, Frames: []splat.Frame{
		{Func: "memcpy", File: "lib/string.c"},
		{Func: "acme_set_bit.isra.0", File: "drivers/acme/ring.c"},
		{Func: "vfs_write", File: "fs/read_write.c"},
	}}}}
	var rule blame.Rule
	fmt.Println(rule.Culprit(report).Func, rule.GuiltyFile(report))
	// Output: acme_set_bit drivers/acme/ring.c
}
