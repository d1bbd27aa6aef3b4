package runtime

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/abi"
)

// modeSection names, in a guest's ELF file, the sanitizer that it was built for
// and, after a space, the form of instrumentation.
const modeSection = ".ksplat.sanitizer"

// treeSection marks a guest that was built against a Linux tree.
const treeSection = ".ksplat.tree"

// Guest is a compiled guest. It may be run many times, also at once.
type Guest struct {
	image   *emulate.Image
	mode    mode
	program program
}

// Result is how a run went.
type Result struct {
	// Reports counts what the kernel reported: findings, warnings, oopses and panics.
	// It leaves out those that a KUnit suite provokes and checks, as KASAN's own does.
	Reports int
	// FailedTests counts KUnit's lines of "not ok": for cases, and for what contains them.
	FailedTests int
	// Allocations counts those that [Options.FailAlloc] can choose from.
	Allocations uint64
	// Panicked says that the kernel halted before the guest was done.
	Panicked bool
	// Steps is the number of instructions, with the kernel's own work counted in.
	Steps uint64
}

// Load reads an ELF file that [Build] made. The guest keeps the slice.
func Load(elf []byte) (*Guest, error) {
	image, err := emulate.ParseELF(elf)
	if err != nil {
		return nil, err
	}
	section, ok := image.Section(modeSection)
	if !ok {
		return nil, errors.New("not a guest of this kernel: make one with ksplat run -o FILE guest.c")
	}
	sanitizer, form, _ := strings.Cut(string(section.Data[:min(len(section.Data), 32)]), " ")
	m, err := findMode(Sanitizer(sanitizer))
	if err != nil {
		return nil, err
	}
	if _, err := m.choose(Instrumentation(form)); err != nil {
		return nil, err
	}
	m.layout = abi.Own(m.sanitizer == KMSAN)
	if _, m.tree = image.Section(treeSection); m.tree {
		if m.layout, err = abi.Read(image); err != nil {
			return nil, err
		}
	}
	return &Guest{image, m, unpackProgram(image)}, nil
}

// Sanitizer returns the sanitizer that the guest was built for.
func (g *Guest) Sanitizer() Sanitizer { return g.mode.sanitizer }

// Run boots the guest. The same options give the same output, byte for byte.
// What goes wrong in the guest is a report on the console, and no error.
func (g *Guest) Run(options Options) (Result, error) {
	return g.RunContext(context.Background(), options)
}

// RunContext is [Guest.Run] for a run that may be cancelled. The machine then
// stops within one time slice, and the error is the context's.
func (g *Guest) RunContext(ctx context.Context, options Options) (Result, error) {
	if err := options.validate(); err != nil {
		return Result{}, err
	}
	if err := options.checkTracking(g.mode); err != nil {
		return Result{}, err
	}
	s := newSystem(g.mode, options)
	k := s.kernel
	k.Config.Cancel = ctx.Done()
	if options.MaxSteps == 0 && g.runsLong() {
		k.Config.MaxSteps, k.Config.MaxStuck = testSteps, testStuckSteps
	}
	if err := k.LoadImage(g.image); err != nil {
		return Result{}, fmt.Errorf("cannot load the guest: %w", err)
	}
	entries, err := g.findEntries(options.Entries)
	if err != nil {
		return Result{}, err
	}
	program, err := g.program.prepare(options)
	if err != nil {
		return Result{}, err
	}
	if program == nil && len(entries) == 0 && !s.hasInit() {
		return Result{}, g.nowhereToStart()
	}
	err = errors.Join(k.Boot(func() { s.init(options, entries, program) }), s.comparisons.Err())
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	return Result{
		Reports: k.Reports, FailedTests: k.FailedTests, Allocations: s.injector.Count,
		Panicked: k.Panicked(), Steps: k.M.Steps,
	}, err
}

// runsLong reports whether the guest is Linux's own code or has a KUnit suite.
func (g *Guest) runsLong() bool {
	_, hasSuite := g.image.Symbol("kunit_try_catch_run")
	return g.mode.tree || hasSuite
}

const programHint = "a user program is named with --user"

func (g *Guest) nowhereToStart() error {
	if _, ok := g.image.Symbol("main"); ok {
		return errors.New("the guest has main and no module_init: " + programHint)
	}
	return errors.New("the guest has no module_init: add one, or name a function with --entry" + g.suggestEntries())
}

func (g *Guest) findEntries(names []string) ([]entry, error) {
	var entries []entry
	for _, name := range names {
		symbol, ok := g.image.Symbol(name)
		if !ok || !g.isOwn(symbol) {
			return nil, fmt.Errorf("the guest has no function %q%s", name, g.suggestEntries())
		}
		entries = append(entries, entry{name, symbol.Addr})
	}
	return entries, nil
}

// isOwn reports whether a symbol is a function from the guest's source.
func (g *Guest) isOwn(symbol emulate.Symbol) bool {
	text, _ := g.image.Section(".text")
	return symbol.Func && symbol.Addr-text.Addr < text.Size &&
		!strings.Contains(symbol.Name, ".") && !strings.HasPrefix(symbol.Name, "__hwasan_")
}

func (g *Guest) suggestEntries() string {
	const most = 8
	var names []string
	for _, symbol := range g.image.Symbols {
		if g.isOwn(symbol) {
			names = append(names, symbol.Name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	if len(names) > most {
		names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return "; it has " + strings.Join(names, ", ")
}
