package kernel

import (
	"math/rand/v2"
	"slices"
	"time"
)

// switchCost is what a context switch counts for, in instructions.
const switchCost = 200

// scheduler shares one CPU among the tasks. The seed decides how long each
// runs and which runs next.
type scheduler struct {
	idle     *Task
	settling *Task // waits for the others to finish
	alive    []*Task
	runnable []*Task
	tasks    map[uint64]*Task // by struct task_struct
	lastPID  int
	slices   *rand.Rand
	sliceEnd uint64 // in steps
	// yieldedAt is the step at which a task last gave up the CPU by itself.
	yieldedAt uint64
}

// newSlice draws a length between 512 and 65,536 instructions, so that some
// seeds hit a narrow race and none spends its time switching.
func (k *Kernel) newSlice() {
	length := uint64(512) << k.slices.UintN(7)
	k.sliceEnd = k.M.Steps + length + k.slices.Uint64N(length)
}

func (k *Kernel) sliceLeft() uint64 { return k.sliceEnd - min(k.sliceEnd, k.M.Steps) }

// Wake makes a task runnable, and reports whether it was not.
func (k *Kernel) Wake(t *Task) bool {
	if t.State == Dead {
		return false
	}
	// Linux's own headers have a task set its state well before it schedules.
	meansToSleep := k.Member(t, k.Layout.TaskState, 4) != 0
	k.setMember(t, k.Layout.TaskState, 4, 0)
	if t.State == Running {
		return meansToSleep
	}
	t.State = Running
	if t.asleep {
		t.asleep = false
		k.runnable = append(k.runnable, t)
	}
	return true
}

// Schedule gives up the CPU. Unless the task's state is Running, it sleeps
// until it is woken or the timeout passes.
func (k *Kernel) Schedule(timeout time.Duration) {
	t := k.Current
	frames := []string{"schedule", "__schedule"}
	if k.PC() == k.Address("schedule") {
		frames = frames[1:]
	}
	defer k.Enter(frames...).Leave()
	k.checkNotAtomic()
	k.yieldedAt = k.M.Steps
	k.Sanitizer.Tick()
	if t.State == Running {
		k.Preempt()
		return
	}
	alarm := k.After(timeout, func() { k.Wake(t) })
	t.asleep, t.sleptAt, t.timed = true, k.Now(), timeout < Forever
	k.switchAway()
	k.Cancel(alarm)
}

// Sleep sleeps for a time, even if the task is woken.
func (k *Kernel) Sleep(d time.Duration) {
	k.Wait(&WaitQueue{}, Uninterruptible, max(d, 1), func() bool { return false })
}

// Yield is [Kernel.Preempt] at the task's own wish.
func (k *Kernel) Yield() {
	k.yieldedAt = k.M.Steps
	k.Preempt()
}

// Preempt lets other tasks run, whatever the state of the current one.
func (k *Kernel) Preempt() {
	k.runnable = append(k.runnable, k.Current)
	k.switchAway()
}

func (k *Kernel) switchAway() {
	k.Charge(switchCost)
	defer k.Enter("__switch_to").Leave()
	if !k.Current.yield(struct{}{}) {
		panic(taskExit{}) // the machine has halted
	}
}

// runNext gives the CPU to a runnable task, until that gives it back.
func (k *Kernel) runNext() {
	// The task that has just been preempted is last, and waits if it can.
	i := k.slices.IntN(max(len(k.runnable)-1, 1))
	t := k.runnable[i]
	k.runnable = slices.Delete(k.runnable, i, i+1)
	k.newSlice()
	k.switchTo(t)
	_, alive := t.resume()
	k.switchTo(k.idle)
	if !alive {
		k.reap(t)
	}
}

func (k *Kernel) switchTo(t *Task) {
	from := k.Current
	from.regs, k.M.Registers = k.M.Registers, t.regs
	k.Current = t
	if t.Space != nil && t.Space != k.M.User() {
		k.M.SetUser(t.Space)
	}
	k.Sanitizer.Switched(from, t)
}

// WaitQueue is a set of tasks that wait for one thing. The zero value is empty.
type WaitQueue struct{ tasks []*Task }

// Add puts a task on the queue, if it is not there.
func (q *WaitQueue) Add(t *Task) {
	if !slices.Contains(q.tasks, t) {
		q.tasks = append(q.tasks, t)
	}
}

// Remove takes a task off the queue.
func (q *WaitQueue) Remove(t *Task) {
	q.tasks = slices.DeleteFunc(q.tasks, func(other *Task) bool { return other == t })
}

// Len returns the number of waiting tasks.
func (q *WaitQueue) Len() int { return len(q.tasks) }

// Wait sleeps on a queue until done returns true, or returns false after the timeout.
func (k *Kernel) Wait(q *WaitQueue, state State, timeout time.Duration, done func() bool) bool {
	t, deadline := k.Current, k.Now()+timeout
	for !done() {
		if timeout < Forever {
			if timeout = deadline - k.Now(); timeout <= 0 {
				return false
			}
		}
		q.Add(t)
		t.State = state
		k.Schedule(timeout)
		q.Remove(t)
	}
	return true
}

// WakeAll wakes the tasks on a queue.
func (k *Kernel) WakeAll(q *WaitQueue) {
	for _, t := range q.tasks {
		k.Wake(t)
	}
}
