package runtime

import (
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/kmsan"
	"github.com/ksplat/ksplat/runtime/internal/lib"
	"github.com/ksplat/ksplat/runtime/internal/mm"
	"github.com/ksplat/ksplat/runtime/internal/process"
	"github.com/ksplat/ksplat/runtime/internal/sched"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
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

	comparisons *kmsan.Trace // nil unless they are traced
}

func newSystem(m mode, options Options) *system {
	s := &system{form: m.form, kernel: kernel.New(options.kernel())}
	s.memory = mm.Install(s.kernel)
	s.memory.InitOnAlloc = options.InitOnAlloc
	s.library = lib.Install(s.kernel, s.memory)
	s.sched = sched.Install(s.kernel, s.memory, s.library)
	tagging, _ := options.Tagging.hardware() // validate has seen it
	s.uaccess = uaccess.Install(s.kernel, tagging)
	s.uaccess.Tracing = options.TraceUaccess
	s.process = process.Install(s.kernel, s.memory, s.uaccess)
	s.kernel.DeclareFrames("kernel_init", "do_one_initcall", "delete_module")
	m.install(s, options)
	return s
}

// entry is a guest's function that a run starts.
type entry struct {
	name string
	addr uint64
}

// init is the body of task 1. Like insmod and rmmod it does each step in a
// task of its own, so that an oops ends only that.
func (s *system) init(entries []entry, program *process.Program) {
	k := s.kernel
	k.Enter("kernel_init")
	for _, constructor := range k.Pointers(".init_array") {
		k.Call(constructor)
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
}

// moduleCalls returns the functions that a section lists. A module may instead
// define one by the name that Linux's module_init or module_exit would give it.
func (s *system) moduleCalls(section, name string) []uint64 {
	calls := s.kernel.Pointers(section)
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
		for _, initcall := range s.moduleCalls(".initcall", "init_module") {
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
		for _, exitcall := range slices.Backward(s.moduleCalls(".exitcall", "cleanup_module")) {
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
