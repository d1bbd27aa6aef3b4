package runtime

import (
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan"
	"github.com/ksplat/ksplat/runtime/internal/lib"
	"github.com/ksplat/ksplat/runtime/internal/mm"
	"github.com/ksplat/ksplat/runtime/internal/process"
	"github.com/ksplat/ksplat/runtime/internal/sched"
	"github.com/ksplat/ksplat/runtime/internal/tree"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
	"github.com/ksplat/ksplat/runtime/internal/ubsan"
)

// system is a kernel with all its parts. Build makes one too, to learn which
// symbols a guest may link to, so making one must be cheap and need no image.
type system struct {
	form    Instrumentation
	kernel  *kernel.Kernel
	memory  *mm.Manager
	library *lib.Library
	sched   *sched.Services
	uaccess *uaccess.Layer
	process *process.System

	injector    mm.Injector
	comparisons *kmsan.Trace // nil unless they are traced
}

func newSystem(m mode, options Options) *system {
	s := &system{form: m.form, kernel: kernel.New(options.kernel(m))}
	s.memory = mm.Install(s.kernel)
	s.memory.InitOnAlloc = options.InitOnAlloc
	s.library = lib.Install(s.kernel, s.memory)
	s.sched = sched.Install(s.kernel, s.memory, s.library)
	tagging, _ := options.Tagging.hardware() // validate has seen it
	s.uaccess = uaccess.Install(s.kernel, tagging)
	s.uaccess.Tracing = options.TraceUaccess
	s.process = process.Install(s.kernel, s.memory, s.uaccess)
	s.kernel.DeclareFrames("kernel_init", "do_one_initcall", "delete_module")
	ubsan.Install(s.kernel)
	m.install(s, options)
	s.injector.FailAt = options.FailAlloc
	s.memory.WatchRequests(&s.injector)
	if options.Leaks {
		s.memory.TrackLeaks()
	}
	if m.tree {
		s.kernel.Alias("jiffies_64", "jiffies")
	}
	return s
}

// entry is a guest's function that a run starts.
type entry struct {
	name string
	addr uint64
}

// init is the body of task 1. Like insmod and rmmod it does each step in a
// task of its own, so that an oops ends only that.
func (s *system) init(options Options, entries []entry, program *process.Program) {
	k := s.kernel
	k.Enter("kernel_init")
	for _, constructor := range k.Pointers(".init_array") {
		k.Call(constructor)
	}
	for _, setting := range options.Params {
		if err := s.library.SetParam(setting); err != nil {
			k.Fail(err)
		}
	}
	for _, initcall := range k.RelativePointers(tree.LibraryInitcalls) {
		k.Call(initcall)
	}
	for _, e := range entries {
		s.sched.Run(e.name, e.addr, 0)
	}
	loaded := len(entries) == 0 && s.loadModule()
	if program != nil {
		s.process.Run(*program)
	}
	if loaded {
		k.Settle()
		s.unloadModule()
	}
	k.Settle()
	if options.Leaks {
		s.memory.ReportLeaks()
	}
}

// hasInit reports whether loading the guest runs any code of its own.
func (s *system) hasInit() bool { return len(s.initcalls()) > 0 }

// initcalls ends with KUnit's runner, if the guest is built against a tree and has suites.
func (s *system) initcalls() []uint64 {
	k := s.kernel
	if !k.Config.Tree {
		return s.moduleCalls(k.Pointers(".initcall"), "init_module")
	}
	calls := s.moduleCalls(k.RelativePointers(".initcall"), "init_module")
	suites, _ := k.Image.Section(tree.Suites)
	if runner, ok := k.Image.Symbol(tree.RunSuites); ok && suites.Size > 0 {
		calls = append(calls, runner.Addr)
	}
	return calls
}

// moduleCalls returns the functions that a section lists. A module may instead
// define one by the name that Linux's module_init or module_exit would give it.
func (s *system) moduleCalls(calls []uint64, name string) []uint64 {
	if symbol, ok := s.kernel.Image.Symbol(name); ok && symbol.Func && len(calls) == 0 {
		return []uint64{symbol.Addr}
	}
	return calls
}

// loadModule runs the initcalls, and reports whether they all succeeded.
func (s *system) loadModule() (loaded bool) {
	k := s.kernel
	s.runTask("insmod", func() {
		k.Enter("do_one_initcall")
		for _, initcall := range s.initcalls() {
			if result := int32(k.Call(initcall)); result < 0 {
				k.Printf("initcall %s returned %d", k.Symbolize(initcall), result)
				return
			}
		}
		loaded = true
	})
	return loaded
}

func (s *system) unloadModule() {
	k := s.kernel
	s.runTask("rmmod", func() {
		k.Enter("delete_module")
		for _, exitcall := range slices.Backward(s.moduleCalls(k.Pointers(".exitcall"), "cleanup_module")) {
			k.Call(exitcall)
		}
	})
}

func (s *system) runTask(name string, body func()) {
	k := s.kernel
	t := k.Spawn(name, func() {
		k.Enter("kthread")
		body()
	})
	t.Foreground = true
	k.Join(t, kernel.Idle)
}
