package parser

import (
	"github.com/ksplat/ksplat/parser/internal/waitfor"
	"github.com/ksplat/ksplat/parser/splat"
)

// The parts of a hang.
type (
	// Hang tells who waits for whom. See [splat.Hang].
	Hang = splat.Hang
	// Wait is a task that waits for a lock. See [splat.Wait].
	Wait = splat.Wait
	// Holder is a task that has a lock which another wants. See [splat.Holder].
	Holder = splat.Holder
)

// FindHang returns who waits for whom in the reports of an incident, which are in the log's order.
// It goes by their stacks and Locks. On a kernel without lockdep, a symbolizer must add those first.
func FindHang(reports ...*Report) Hang {
	models := make([]*splat.Report, len(reports))
	for i, report := range reports {
		models[i] = report.model()
	}
	return waitfor.Find(models)
}
