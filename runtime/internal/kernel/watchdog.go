package kernel

import (
	"fmt"
	"slices"
	"time"

	"github.com/ksplat/ksplat/emulate"
)

// HungTime is how long a task that the run waits for may sleep without a timeout.
const HungTime = 120 * time.Second

// Charge counts the kernel's own work against the instruction budget, and ends
// the run when that is used up.
func (k *Kernel) Charge(steps uint64) {
	if k.M.Steps += steps; k.M.Steps > k.Config.MaxSteps && !k.panicking {
		k.outOfSteps()
	}
}

// ChargeTable counts an addition to one of the host's tables
// that a guest can fill. That bounds the host's time and memory by the budget,
// and costs a guest nothing until the table is large.
func (k *Kernel) ChargeTable(entries int) { k.Charge(uint64(entries) / 1024) }

// ChargeSearch counts a walk through such a table, or through metadata.
func (k *Kernel) ChargeSearch(entries int) { k.Charge(uint64(entries) / 256 * 64) }

func (k *Kernel) outOfSteps() {
	k.panicking = true
	t := k.Current
	if t == k.idle && !k.inInterrupt {
		// The budget ran out between two turns of whichever task is using it.
		for _, other := range k.alive {
			isBusy := other.frames != nil && other.State != Idle
			if isBusy && (t == k.idle || other.Foreground) {
				t = other
			}
		}
		k.switchTo(t)
	}
	why := fmt.Sprintf("budget of %d instructions used up; --max-steps raises it", k.Config.MaxSteps)
	// A guest that has lately slept, yielded or finished a test is busy, and not stuck.
	if k.M.Steps-k.yieldedAt > k.Config.MaxSteps/2 {
		k.stopStuck(why)
	}
	k.Panic("%s", why)
}

// checkStuck ends a spin long before a large budget would.
func (k *Kernel) checkStuck() {
	limit := k.Config.MaxStuck
	if limit != 0 && k.M.Steps-k.yieldedAt > limit && k.Current != k.idle && !k.panicking {
		k.panicking = true
		k.stopStuck(fmt.Sprintf("budget of %d instructions without a sleep or a yield used up; --max-steps raises it", limit))
	}
}

// stopStuck ends a run that has long kept the CPU. A test that can be preempted
// may well be right to, and Linux would see no lockup in that.
func (k *Kernel) stopStuck(why string) {
	if isTest := k.Config.Tree || k.testsBegan; isTest && !k.Atomic() {
		k.Panic("%s", why)
	}
	k.Lockup(time.Duration(k.M.Steps-k.yieldedAt)*stepTime, why)
}

// Lockup reports that the CPU is stuck, and panics.
func (k *Kernel) Lockup(stuck time.Duration, why string) {
	t := k.Current
	k.Printf("watchdog: BUG: soft lockup - CPU#0 stuck for %ds! [%s:%d]", max(stuck/time.Second, 1), t.Name, t.PID)
	k.showRegisters()
	k.dumped = true
	k.Panic("softlockup: hung tasks: %s", why)
}

// checkHung ends the run if nothing can happen any more, or if only timers have
// run for too long while a foreground task sleeps.
func (k *Kernel) checkHung() {
	hung := func(t *Task) bool { return t.Foreground && t.blocked() && k.Now()-t.sleptAt > HungTime }
	if len(k.events) > 0 && !slices.ContainsFunc(k.alive, hung) {
		return
	}
	if len(k.events) == 0 {
		k.skipped += HungTime
	}
	for _, t := range k.alive {
		if t.blocked() && (t.Foreground || t.State == Uninterruptible) {
			k.reportHung(t)
		}
	}
	k.dumped = true
	k.Panic("hung_task: blocked tasks")
}

// reportStuck names the background threads that a finished run leaves deadlocked.
func (k *Kernel) reportStuck() {
	if len(k.events) > 0 || len(k.runnable) > 0 {
		return
	}
	k.skipped += HungTime
	for _, t := range k.alive {
		if t.blocked() && t.State == Uninterruptible {
			k.reportHung(t)
		}
	}
}

func (t *Task) blocked() bool { return t.asleep && !t.timed }

func (k *Kernel) reportHung(t *Task) {
	k.Reports++
	k.Printf("INFO: task %s:%d blocked for more than %d seconds.", t.Name, t.PID, (k.Now()-t.sleptAt)/time.Second)
	k.Printf("      %s %s #1", k.taints, Release)
	k.Printf(`"echo 0 > /proc/sys/kernel/hung_task_timeout_secs" disables this message.`)
	k.Printf("task:%-15s state:%c stack:%-5d pid:%-5d tgid:%-5d ppid:%-6d flags:0x%08x", t.Name, t.State, 0, t.PID, t.PID,
		2, 8)
	k.printWorker(t)
	k.PrintCallTrace(t)
}

// stackBase returns the lowest address of the stack in use.
func (k *Kernel) stackBase() uint64 {
	if k.inInterrupt {
		return k.irqStack
	}
	return k.Current.Stack
}

// checkDepth catches an overflow that does not touch the guard pages.
func (k *Kernel) checkDepth() {
	const maxDepth = 4 * StackSize / hostFrameSize // passed only by a guest that moves its own stack
	if k.M.SP < k.stackBase() || len(k.Current.frames) > maxDepth {
		k.stackOverflow(emulate.Fault{Access: emulate.Write, Addr: k.M.SP})
	}
}

func (k *Kernel) stackOverflow(fault emulate.Fault) {
	const overflowStack = VmallocEnd
	fault.Kind = emulate.FaultUnmapped
	s := newSyndrome(fault, 3)
	k.Printf("Insufficient stack space to handle exception!")
	k.Printf("ESR: 0x%016x -- %s", s.value, s.class)
	k.Printf("FAR: 0x%016x", Canonical(fault.Addr))
	k.Printf("Task stack:     [0x%016x..0x%016x]", k.Current.Stack, k.Current.Stack+StackSize)
	k.Printf("IRQ stack:      [0x%016x..0x%016x]", k.irqStack, k.irqStack+StackSize)
	k.Printf("Overflow stack: [0x%016x..0x%016x]", overflowStack, overflowStack+PageSize)
	k.printRegisters()
	k.Enter("handle_bad_stack", "panic_bad_stack")
	k.Panic("kernel stack overflow")
}
