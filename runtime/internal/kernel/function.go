package kernel

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ksplat/ksplat/emulate"
)

const (
	// StubSize is the room that each of the kernel's functions takes in the image.
	StubSize = 16
	// returnOffset is where, in a stub, the calls that the function makes return to.
	returnOffset = 8

	// StubSection holds the stubs, and nothing else.
	StubSection = ".text.kernel"

	// callCost is what a call to the kernel counts for, in instructions.
	callCost = 20
)

// Args holds the registers that carry a function's arguments. The upper half
// of one that carries a 32-bit value is junk.
type Args [8]uint64

// Func is one of the kernel's functions.
type Func func(Args) uint64

type function struct {
	run      Func
	shortcut func(*emulate.Machine) bool
	always   bool // in every image, since traces show it though no guest calls it
	addr     uint64
	returns  bool // its return address is bound
}

// Export is a symbol that the kernel offers to the guest's linker.
type Export struct {
	Name      string
	Size      uint64 // of a variable; zero for a function
	AliasOf   string
	Always    bool // needed even if the guest does not refer to it
	FrameOnly bool // traces show it, but it cannot be called
}

type linker struct {
	functions map[string]*function
	others    []Export // variables and aliases
	spareStub uint64   // the next address for a frame that the image lacks
}

func (k *Kernel) function(name string) *function {
	f := k.functions[name]
	if f == nil {
		f = &function{}
		k.functions[name] = f
	}
	return f
}

// Define adds a function that guests can call, or replaces one.
func (k *Kernel) Define(name string, run Func) { k.function(name).run = run }

// DefineVoid is [Kernel.Define] for a function that returns nothing.
func (k *Kernel) DefineVoid(name string, run func(Args)) {
	k.Define(name, func(a Args) uint64 {
		run(a)
		return 0
	})
}

// Defines reports whether guests can call a function of this name.
func (k *Kernel) Defines(name string) bool {
	return k.functions[name] != nil && k.functions[name].run != nil
}

// Wrap replaces a function that has been defined by one that is built on it.
func (k *Kernel) Wrap(name string, wrap func(Func) Func) {
	f := k.functions[name]
	f.run = wrap(f.run)
}

// Shortcut gives a hot function a fast path, which runs without a frame and
// leaves any result in the registers. It returns false to have the function run.
func (k *Kernel) Shortcut(name string, fast func(*emulate.Machine) bool) {
	k.function(name).shortcut = fast
}

// DeclareFrames puts into every image the names that [Kernel.Enter] is given.
func (k *Kernel) DeclareFrames(names ...string) {
	for _, name := range names {
		k.function(name).always = true
	}
}

// Alias has the linker turn a guest's references to one name into another,
// which is the one that traces show.
func (k *Kernel) Alias(from, to string) {
	k.others = append(k.others, Export{Name: from, AliasOf: to})
}

// DeclareVariable offers guests a zeroed variable.
func (k *Kernel) DeclareVariable(name string, size uint64) {
	k.others = append(k.others, Export{Name: name, Size: size})
}

// Exports lists the kernel's symbols in a fixed order.
func (k *Kernel) Exports() []Export {
	exports := slices.Clone(k.others)
	for _, name := range slices.Sorted(maps.Keys(k.functions)) {
		f := k.functions[name]
		exports = append(exports, Export{Name: name, Always: f.always, FrameOnly: f.run == nil})
	}
	return exports
}

// bindStubs ties each stub in the image to its function, by name.
func (k *Kernel) bindStubs() error {
	stubs, _ := k.Image.Section(StubSection)
	for _, symbol := range k.Image.Symbols {
		if !symbol.Func || symbol.Addr-stubs.Addr >= stubs.Size {
			continue
		}
		f := k.function(symbol.Name)
		if f.addr != 0 {
			return fmt.Errorf("there are two stubs for %q", symbol.Name)
		}
		f.addr = symbol.Addr
		if f.run == nil {
			continue // a guest that calls it meets an undefined instruction
		}
		if err := k.M.Bind(f.addr, k.dispatcher(f)); err != nil {
			return fmt.Errorf("the stub for %q: %w", symbol.Name, err)
		}
	}
	return nil
}

func (k *Kernel) dispatcher(f *function) emulate.HostFunc {
	return func(m *emulate.Machine) {
		if f.shortcut != nil && f.shortcut(m) {
			return
		}
		scope := k.push(frame{fn: f, pc: f.addr + returnOffset, caller: m.X[emulate.LR], fp: m.X[emulate.FP]})
		k.Charge(callCost)
		result := f.run(Args(m.X[:8]))
		m.X[0] = result
		scope.Leave()
	}
}

// placed returns a function with an address. An image from an older ksplat may
// lack a frame that this one shows; that gets an address below the image.
func (k *Kernel) placed(name string) *function {
	f := k.function(name)
	if f.addr == 0 {
		k.spareStub += StubSize
		f.addr = ImageStart - k.spareStub
		k.Must(k.M.Kernel().Allocate(f.addr, StubSize, emulate.PermRead|emulate.PermExec))
		k.symbols = slices.Insert(k.symbols, 0, symbol{name, f.addr})
	}
	return f
}

// Address returns a place within one of the kernel's functions.
func (k *Kernel) Address(name string) uint64 { return k.placed(name).addr + returnOffset }
