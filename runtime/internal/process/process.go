// Package process runs a user program on the reference kernel: its address
// space, threads, files, signals and system calls.
//
// Nothing here calls the host's operating system. A program's files are pipes,
// the console and the guest's devices, and its time is the machine's.
package process

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// System is the part of a kernel that serves user programs.
type System struct {
	k        *kernel.Kernel
	heap     *mm.Manager
	user     *uaccess.Layer
	calls    []syscall // the table, which clone could not name without an initialization cycle
	registry registry
	running  *process // nil unless a program is running
}

// Install gives a kernel its system calls, and lets drivers register devices.
func Install(k *kernel.Kernel, heap *mm.Manager, user *uaccess.Layer) *System {
	s := &System{k: k, heap: heap, user: user, calls: syscalls[:]}
	s.defineDevices()
	k.Define("signal_pending", func(a kernel.Args) uint64 {
		t := s.threadOf(a[0])
		return kernel.Bool(t != nil && t.signalPending())
	})
	k.Define("fatal_signal_pending", func(a kernel.Args) uint64 {
		t := s.threadOf(a[0])
		return kernel.Bool(t != nil && t.exiting)
	})
	k.DeclareFrames(entryFrames[:]...)
	k.DeclareFrames(driverFrames[:]...)
	return s
}

// threadOf returns the thread whose struct task_struct this is, or nil.
func (s *System) threadOf(taskStruct uint64) *thread {
	if task := s.k.TaskAt(taskStruct); task != nil && s.running != nil {
		return s.running.findThread(int32(task.PID))
	}
	return nil
}

// Program is an executable and its command line.
type Program struct {
	Image *emulate.Image
	Args  []string // from the program's name on
}

// Limits on a program.
const (
	MaxImageSize = 256 << 20
	MaxArgsSize  = 128 << 10
)

// Check says why a program cannot be run.
func (p Program) Check() error {
	for _, s := range p.Image.Segments {
		if s.Addr < lowestAddress || s.Addr > mappingTop-MaxImageSize {
			return fmt.Errorf("it is linked at %#x, which is not an address for a user program", s.Addr)
		}
		if s.Size > MaxImageSize {
			return fmt.Errorf("its code or variables take more than %d MiB", MaxImageSize>>20)
		}
	}
	if len(strings.Join(p.Args, " "))+8*len(p.Args) > MaxArgsSize {
		return fmt.Errorf("its arguments take more than %d KiB", MaxArgsSize>>10)
	}
	if slices.ContainsFunc(p.Args, func(arg string) bool { return strings.Contains(arg, "\x00") }) {
		return errors.New("an argument contains a NUL")
	}
	return nil
}

type process struct {
	*System
	image   *emulate.Image
	name    string
	pid     int
	memory  *memory
	threads []*thread // the living ones, oldest first
	files   fileTable
	console console
	random  *rand.Rand

	actions [maxSignal + 1]sigaction
	pending pendingSet // for whichever thread will take them
	timers  map[timerID]*timer
	futexes []*futexWaiter // in the order in which they came

	stopped bool
	exiting bool
	outcome string // how it ended, unless that was with status 0
	gone    kernel.WaitQueue
}

// Run runs a program that has passed [Program.Check], and waits for it to end.
func (s *System) Run(program Program) {
	s.runWith(program, func(t *thread) { t.load(program) })
}

// runWith makes a process whose first thread starts with prepare.
func (s *System) runWith(program Program, prepare func(*thread)) {
	k := s.k
	p := &process{
		System: s,
		image:  program.Image,
		name:   program.Args[0],
		random: k.NewRand("getrandom"),
		timers: map[timerID]*timer{},
	}
	p.memory = newMemory(k, s.user.Tagging, func() { p.terminate("killed: out of memory") })
	terminal := &openFile{file: &p.console, flags: openReadWrite}
	for fd := range int32(3) {
		p.files.install(fd, terminal)
	}
	first := p.newThread(prepare)
	if first == nil {
		k.Panic("budget of %d tasks used up", kernel.MaxTasks)
	}
	s.running = p
	k.Wake(first.task)
	k.Wait(&p.gone, kernel.Idle, kernel.Forever, func() bool { return len(p.threads) == 0 })
	s.running = nil

	p.release() // left undone if the last thread died in an oops
	p.memory.unmap(0, uaccess.TaskSize)
	if p.outcome != "" {
		k.Printf("%s[%d]: %s", p.name, p.pid, p.outcome)
	}
}

// terminate makes every thread exit when it next runs. The first reason stands.
func (p *process) terminate(outcome string) {
	if !p.exiting {
		p.exiting, p.outcome = true, outcome
		p.wakeForSignals()
	}
}

func exitOutcome(status uint64) string {
	if uint8(status) == 0 {
		return ""
	}
	return fmt.Sprintf("exited with status %d", uint8(status))
}

// release gives up what the threads shared.
func (p *process) release() {
	for _, t := range p.timers {
		p.k.Cancel(t.event)
	}
	p.console.flush(p.k)
	for fd := range p.files.open {
		p.closeDescriptor(int32(fd))
	}
}
