package kernel

import (
	"fmt"
	"iter"
	"runtime/debug"
	"slices"
	"time"

	"github.com/ksplat/ksplat/emulate"
)

const (
	// MaxTasks is how many tasks may be alive at once.
	MaxTasks = 1024

	commSize = 16
)

// State is a task's state, by the letter that Linux shows for it.
type State byte

// The states of a task.
const (
	Running         State = 'R'
	Interruptible   State = 'S'
	Uninterruptible State = 'D'
	Idle            State = 'I' // a kernel thread that waits for work
	Dead            State = 'X'
)

// Task is a thread.
type Task struct {
	PID    int
	Name   string
	Struct uint64         // its struct task_struct
	Stack  uint64         // the lowest address of its kernel stack
	Space  *emulate.Space // its user address space, if it has one
	Worker string         // for a workqueue's thread, the queue and function that it runs
	Exited WaitQueue

	// State is what the task will be in when it next schedules. Waking makes it Running.
	State State
	// RCUDepth counts the read-side sections that it is in.
	RCUDepth int
	// Test is the struct kunit of the case that it runs, with ksplat's own headers.
	Test uint64
	// AtExit, if set, runs as the task ends, also by an oops. It must not call the guest.
	AtExit func()
	// Foreground keeps the run going for as long as the task lives.
	Foreground bool
	// Oopsed says that an oops ended the task.
	Oopsed bool

	preemptCount uint32

	regs    emulate.Registers
	frames  []frame
	asleep  bool
	sleptAt time.Duration
	timed   bool // its sleep has a timeout
	pins    int
	resume  func() (struct{}, bool)
	stop    func()
	yield   func(struct{}) bool
}

// taskExit unwinds the Go stack of a task that ends.
type taskExit struct{}

// NewTask makes a task that will run body once it is woken. It returns nil
// when there are [MaxTasks].
func (k *Kernel) NewTask(name string, body func()) *Task {
	if len(k.alive) >= MaxTasks {
		return nil
	}
	k.lastPID++
	t := &Task{PID: k.lastPID, Name: name, State: Idle, asleep: true}
	k.equip(t)
	k.alive = append(k.alive, t)
	t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
		t.yield = yield
		defer func() {
			switch r := recover(); r {
			case nil, taskExit{}:
			case halt{}:
				panic(r)
			default: // its stack would be lost on the way out of the coroutine
				panic(fmt.Sprintf("%v\n%s", r, debug.Stack()))
			}
		}()
		k.Enter("ret_from_fork")
		body()
		k.Exit()
	})
	return t
}

// Spawn makes a task and wakes it. Running out of tasks is a panic.
func (k *Kernel) Spawn(name string, body func()) *Task {
	t := k.NewTask(name, body)
	if t == nil {
		k.Panic("budget of %d tasks used up", MaxTasks)
	}
	k.Wake(t)
	return t
}

// equip gives a task its memory.
func (k *Kernel) equip(t *Task) {
	t.Stack, t.Struct = k.Allocator.AllocStack(), k.Allocator.AllocTask()
	k.Poke(t.Struct+k.Layout.TaskPID, 4, uint64(t.PID))
	k.setMember(t, k.Layout.TaskStack, 8, t.Stack)
	k.setMember(t, k.Layout.TaskUsage, 4, 1)
	k.setMember(t, k.Layout.TaskFlags, 4, k.Layout.KernelThreadFlag)
	k.setMember(t, k.Layout.TaskNeedResched, 4, 1) // on arm64, zero asks for a reschedule
	k.SetThreadGroup(t, t.PID)
	k.Rename(t, t.Name)
	t.regs = emulate.Registers{SP: t.Stack + StackSize - 0x180, SPEL0: t.Struct}
	t.pins = 1
	k.tasks[t.Struct] = t
	k.Sanitizer.TaskCreated(t)
}

// Member reads a member of a task's struct. One that the guest's headers lack is zero.
func (k *Kernel) Member(t *Task, offset uint64, size int) uint64 {
	if offset == 0 || t.Struct == 0 {
		return 0
	}
	value, _ := k.M.Load(t.Struct+offset, size) // the kernel's own allocation is mapped
	return value
}

func (k *Kernel) setMember(t *Task, offset uint64, size int, value uint64) {
	if offset != 0 && t.Struct != 0 {
		_ = k.M.Store(t.Struct+offset, size, value) // likewise
	}
}

// SetThreadGroup makes a task a thread of the process that has this id.
func (k *Kernel) SetThreadGroup(t *Task, pid int) { k.Poke(t.Struct+k.Layout.TaskTGID, 4, uint64(pid)) }

// Rename sets a task's name, which is cut to 15 bytes.
func (k *Kernel) Rename(t *Task, name string) {
	t.Name = name[:min(len(name), commSize-1)]
	k.PokeBytes(t.Struct+k.Layout.TaskComm, append([]byte(t.Name), 0))
}

// TaskAt returns the task whose struct task_struct this is, or nil.
func (k *Kernel) TaskAt(ptr uint64) *Task { return k.tasks[ptr] }

// Pin keeps a task's struct allocated after it exits: get_task_struct.
func (k *Kernel) Pin(t *Task) { t.pins++ }

// Unpin undoes [Kernel.Pin].
func (k *Kernel) Unpin(t *Task) {
	t.pins--
	if t.pins != 0 {
		return
	}
	// Linux's own headers count in the struct, and call [Kernel.Release] at zero.
	if usage := k.Member(t, k.Layout.TaskUsage, 4); usage > 1 {
		k.setMember(t, k.Layout.TaskUsage, 4, usage-1)
		return
	}
	k.Release(t)
}

// Release frees the struct of a task that has ended.
func (k *Kernel) Release(t *Task) {
	if t.State == Dead && k.tasks[t.Struct] == t {
		delete(k.tasks, t.Struct)
		k.Allocator.FreeTask(t.Struct)
	}
}

// TaskRoots shows a leak detector the registers and the memory of each other task that lives.
func (k *Kernel) TaskRoots(pointer func(uint64), memory func(addr, size uint64)) {
	for _, t := range k.alive {
		if t == k.Current {
			continue
		}
		for _, value := range t.regs.X {
			pointer(value)
		}
		memory(Canonical(t.Struct), k.Layout.TaskSize)
		if sp := Canonical(t.regs.SP); t.OnStack(sp) {
			memory(sp, t.Stack+StackSize-sp)
		}
	}
}

// Exit ends the current task. It does not return.
func (k *Kernel) Exit() {
	if k.InInterrupt() || k.Current == k.idle {
		k.Panic("Aiee, killing interrupt handler!")
	}
	t := k.Current
	k.Sanitizer.Tick()
	k.Sanitizer.TaskExited(t)
	t.State = Dead
	k.WakeAll(&t.Exited)
	if t.AtExit != nil {
		t.AtExit()
	}
	// As in Linux, the struct outlives the task by a grace period.
	k.After(2*Jiffy, func() { k.RaiseSoftIRQ(func() { k.Unpin(t) }) })
	panic(taskExit{})
}

// reap frees what a task could not while it ran.
func (k *Kernel) reap(t *Task) {
	k.alive = slices.DeleteFunc(k.alive, func(other *Task) bool { return other == t })
	k.Allocator.FreeStack(t.Stack)
}

// Join waits for a task to end.
func (k *Kernel) Join(t *Task, state State) {
	k.Wait(&t.Exited, state, Forever, func() bool { return t.State == Dead })
}

// OnStack reports whether addr is in the task's kernel stack.
func (t *Task) OnStack(addr uint64) bool { return addr-t.Stack < StackSize }
