package incident_test

import (
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/incident"
	"github.com/ksplat/ksplat/parser/splat"
)

func ExampleLinker() {
	task := splat.Task{PID: splat.Some(42)}
	oops := splat.Report{Line: 10, Uptime: splat.Some(5.0), Title: "oops", Tool: splat.ToolOops, Task: task}
	warning := splat.Report{Line: 60, Uptime: splat.Some(5.1), Title: "warning", Tool: splat.ToolWarning, Task: task}

	var linker incident.Linker
	linker.Link(&oops)
	linker.Link(&warning)
	fmt.Println(warning.Follows, warning.FollowsWhy)
	// Output: 10 the same task, which was exiting after its oops
}
