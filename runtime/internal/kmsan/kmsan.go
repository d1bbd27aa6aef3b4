// Package kmsan is the runtime of the kernel memory sanitizer.
//
// Clang's pass carries a shadow and an origin along with each value, and calls
// this package to find them in memory and to report.
//
// The same metadata can follow user input: a value that is poisoned with an
// untrusted origin is reported only at a sink, and traced where it is compared.
//
// The runtime is Go and its state is out of the guest's sight, so it never has
// cause to report on itself.
package kmsan

import (
	"github.com/ksplat/ksplat/runtime/internal/depot"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan/internal/metadata"
	"github.com/ksplat/ksplat/runtime/internal/mm"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// Config says how the guest was built and what a report does.
type Config struct {
	// EagerChecks says that callers check their arguments, and so pass no shadow for them.
	EagerChecks bool
	// Tracking says that it was built with [TrackingFlags], which Taint and Trace need.
	Tracking bool
	// Taint reports user input that reaches a sink unchecked.
	Taint bool
	// Trace, if set, is given the comparisons that user input reaches.
	Trace *Trace
	// OneShot keeps quiet after the first report.
	OneShot bool
	// Panic halts the machine after a report, like kmsan.panic=1.
	Panic bool
}

// Runtime is the sanitizer of one kernel.
type Runtime struct {
	kernel.NoSanitizer
	uaccess.NoWatcher

	config    Config
	k         *kernel.Kernel
	mm        *mm.Manager
	user      *uaccess.Layer
	store     *metadata.Store
	linearLen uint64
	depot     depot.Depot
	sources   sources
	pcs       []uint64 // reused by each unwind
	reported  bool
	contexts
}

// Install makes KMSAN a kernel's sanitizer.
func Install(k *kernel.Kernel, memory *mm.Manager, user *uaccess.Layer, config Config) {
	r := &Runtime{config: config, k: k, mm: memory, user: user}
	r.sources.untraced = map[source]metadata.Origin{}
	r.tasks = map[*kernel.Task]*taskState{}
	k.Sanitizer, memory.Sanitizer, user.Watcher = r, heap{r: r}, r
	k.OnBoot(r.initWindows)
	r.defineInstrumentation()
	r.defineChecks()
	r.defineDevices()
	r.defineMemcmp()
	if config.Tracking {
		r.defineTracking()
	}
	if !config.EagerChecks {
		r.watchArguments()
	}
}
