package runtime

import (
	"cmp"
	"fmt"
	"io"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kasan"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// The budgets of a run.
const (
	DefaultMaxSteps  = 500_000_000
	DefaultMemoryMiB = 128
	MaxMemoryMiB     = 2048
)

// Linux's own tests take billions of instructions, so a guest that has a KUnit suite
// or is built against a tree gets a larger budget, as long as it yields now and then.
const (
	testSteps      = 100 * DefaultMaxSteps
	testStuckSteps = 10 * DefaultMaxSteps
)

// Options say how to run a guest. The zero value runs its module_init functions
// and throws the console away.
type Options struct {
	// Console receives what the kernel prints, a line at a time.
	Console io.Writer
	// Entries are functions to run in place of module_init, one after another,
	// each in a new kernel thread.
	Entries []string
	// Seed decides scheduling, tags and random numbers.
	Seed uint64
	// MaxSteps is the budget of instructions; zero means [DefaultMaxSteps], or a
	// hundred times that for a guest that has a KUnit suite or is built against a tree.
	MaxSteps uint64
	// MemoryMiB is the budget of RAM; zero means [DefaultMemoryMiB].
	MemoryMiB uint64

	// Params set module parameters: NAME=VALUE, or MODULE.NAME=VALUE.
	Params []string
	// FailAlloc is the number of the allocation to fail, from 1. Zero fails none.
	FailAlloc uint64
	// Leaks reports, as kmemleak does, what is allocated and unreachable at the end.
	Leaks bool

	CallerIDs   bool // CONFIG_PRINTK_CALLER
	InitOnAlloc bool // zero all memory as it is allocated
	OneShot     bool // report only a sanitizer's first finding
	PanicOnWarn bool // panic at a WARN, and with OneShot at a KASAN report
	PanicOnOops bool // an oops otherwise ends only its task
	Fault       FaultAction
	TagCheck    TagCheck

	// Args are the user program's arguments, after its name.
	Args []string
	// Tagging says which top bits of its pointers are ignored.
	Tagging Tagging
	// TraceUaccess prints each of its system calls, with the memory that it accessed.
	TraceUaccess bool

	// Taint has [KMSAN] also report user input that reaches a size, or a place that
	// the guest declares trusted, unchecked. The guest must be built with [Track].
	Taint bool
	// TraceCmp writes a JSON line for each comparison that user input reaches, to
	// Comparisons or else to the console. The guest must be built with [Track].
	TraceCmp    bool
	Comparisons io.Writer
	// CallSite, if set, gives each comparison its source line. The method of that
	// name of a symbolize.Symbolizer fits.
	CallSite func(function string, offset, size uint64) (file string, line int)
}

// FaultAction says what follows a sanitizer's report, like kasan.fault=.
type FaultAction string

// What may follow a report. The zero value is FaultReport.
const (
	FaultReport       FaultAction = "report"
	FaultPanic        FaultAction = "panic"
	FaultPanicOnWrite FaultAction = "panic_on_write"
)

// TagCheck says when the CPU reports a wrong MTE tag, like kasan.mode=.
type TagCheck string

// The ways to check tags. The zero value is TagCheckSync.
const (
	TagCheckSync       TagCheck = "sync"
	TagCheckAsync      TagCheck = "async"
	TagCheckAsymmetric TagCheck = "asymm" // reads at once, writes later
)

func (o Options) validate() error {
	switch o.Fault {
	case "", FaultReport, FaultPanic, FaultPanicOnWrite:
	default:
		return fmt.Errorf("there is no fault mode %q: choose report, panic or panic_on_write", o.Fault)
	}
	switch o.TagCheck {
	case "", TagCheckSync, TagCheckAsync, TagCheckAsymmetric:
	default:
		return fmt.Errorf("there is no tag check mode %q: choose sync, async or asymm", o.TagCheck)
	}
	if o.MemoryMiB > MaxMemoryMiB {
		return fmt.Errorf("a guest can have at most %d MiB of memory", MaxMemoryMiB)
	}
	_, err := o.Tagging.hardware()
	return err
}

func (o Options) kernel(m mode) kernel.Config {
	if o.Console == nil {
		o.Console = io.Discard
	}
	return kernel.Config{
		Console:     o.Console,
		Seed:        o.Seed,
		MaxSteps:    min(cmp.Or(o.MaxSteps, DefaultMaxSteps), 1<<50), // more would overflow the clock
		Memory:      cmp.Or(o.MemoryMiB, DefaultMemoryMiB) << 20,
		CallerIDs:   o.CallerIDs,
		PanicOnWarn: o.PanicOnWarn,
		PanicOnOops: o.PanicOnOops,
		Tree:        m.tree,
		Layout:      m.layout,
	}
}

func (o Options) kasan() kasan.Options {
	options := kasan.Options{
		OneShot: o.OneShot, Panic: o.Fault == FaultPanic, PanicOnWrite: o.Fault == FaultPanicOnWrite,
		TagCheck: emulate.TagCheckSync,
	}
	switch o.TagCheck {
	case TagCheckAsync:
		options.TagCheck = emulate.TagCheckAsync
	case TagCheckAsymmetric:
		options.TagCheck = emulate.TagCheckAsymmetric
	}
	return options
}
