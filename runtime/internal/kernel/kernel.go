// Package kernel is the core of the reference kernel: tasks, time, calls
// between Go and the guest, the console, and arm64's traps.
//
// The kernel's functions are Go. Each has a stub in the guest's ELF file, which
// gives it an address and a name in stack traces. A task is a coroutine, so a
// function that sleeps or calls back into the guest is straight-line code.
// Everything else (allocators, locks, sanitizers) is a package that adds
// functions with [Kernel.Define].
package kernel

import (
	"cmp"
	"io"
	"math/rand/v2"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/abi"
)

// Config holds the boot options.
type Config struct {
	Console     io.Writer
	Seed        uint64
	MaxSteps    uint64 // instructions, with the kernel's own work counted in
	MaxStuck    uint64 // of them in a row with no sleep or yield; zero means no such limit
	Memory      uint64 // bytes of RAM for the allocators
	CallerIDs   bool
	PanicOnWarn bool
	PanicOnOops bool
	// Tree says that the guest is built against Linux's own headers.
	Tree bool
	// Layout describes its structs. The zero value stands for ksplat's own headers.
	Layout abi.Layout
	// Cancel, once it is closed, stops the machine at the next timer interrupt.
	Cancel <-chan struct{}
}

// Kernel is one boot of the reference kernel.
type Kernel struct {
	Config    Config
	Layout    abi.Layout
	M         *emulate.Machine
	Image     *emulate.Image // nil until Boot
	Sanitizer Sanitizer
	Allocator Allocator
	Current   *Task
	Reports   int // how many reports the console has shown

	linker
	console
	consoleProbe
	clock
	scheduler
	interrupts
	testResults

	symbols   symbolTable
	regions   []region
	taints    Taint
	oopses    int
	warned    map[uint64]bool // the once-only warnings that have fired
	failure   error           // why the run could not go on
	ownText   emulate.Section // the code of the files that the user named
	onBoot    []func()
	panicking bool
	dumped    bool // the stack is on the console, so a panic need not repeat it
	scratch   [PageSize]byte
}

// Allocator supplies the memory that a task needs.
type Allocator interface {
	// Start comes after the functions given to [Kernel.OnBoot], and before the other methods.
	Start()
	// AllocStack returns the lowest address of a stack of [StackSize] bytes,
	// which has [StackGuard] unmapped bytes below it.
	AllocStack() uint64
	FreeStack(base uint64)
	// AllocTask returns a zeroed struct task_struct.
	AllocTask() uint64
	FreeTask(ptr uint64)
}

// New returns a kernel that has no guest yet.
func New(config Config) *Kernel {
	// Beside RAM there is the image, and up to two pages of metadata for each page.
	pages := 4 * (config.Memory + MaxImageSize) / PageSize
	k := &Kernel{
		Config:    config,
		Layout:    cmp.Or(config.Layout, abi.Own(false)),
		M:         emulate.New(emulate.Config{MaxPages: int(pages), Seed: config.Seed}),
		Sanitizer: NoSanitizer{},
		warned:    map[uint64]bool{},
	}
	k.functions = map[string]*function{}
	k.tasks = map[uint64]*Task{}
	k.slices = k.NewRand("scheduler")
	k.idle = &Task{Name: "swapper/0"}
	k.Current = k.idle
	k.M.Kernel().SetMasking(emulate.MaskTopByte)
	k.M.Kernel().OnFault = k.populate
	k.DeclareVariable("jiffies", 8)
	k.defineConsoleProbe()
	k.defineSleepChecks()
	k.DeclareFrames("ret_from_fork", "dump_backtrace", "show_stack", "dump_stack_lvl", "dump_stack", "panic",
		"__switch_to", "__schedule", "schedule", "handle_bad_stack", "panic_bad_stack")
	k.DeclareFrames(idleFrames[:]...)
	k.DeclareFrames(irqFrames[:]...)
	k.DeclareFrames(softIRQFrames[:]...)
	return k
}

// NewRand returns a stream of random numbers that depends only on the seed and
// on its purpose, so that drawing from one does not disturb another.
func (k *Kernel) NewRand(purpose string) *rand.Rand {
	var stream uint64
	for _, c := range []byte(purpose) {
		stream = stream*131 + uint64(c)
	}
	return rand.New(rand.NewPCG(k.Config.Seed, stream))
}

// OnBoot runs fn once the image is loaded, before anything is allocated.
func (k *Kernel) OnBoot(fn func()) { k.onBoot = append(k.onBoot, fn) }
