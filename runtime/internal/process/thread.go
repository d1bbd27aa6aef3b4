package process

import (
	"slices"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// MaxThreads is how many threads a program may have at once.
const MaxThreads = 256

// From sched.h.
const (
	cloneVM            = 0x100
	cloneSighand       = 0x800
	cloneThread        = 0x10000
	cloneSetTLS        = 0x80000
	cloneParentSetTID  = 0x100000
	cloneChildClearTID = 0x200000
	cloneChildSetTID   = 0x1000000
)

type thread struct {
	*process
	uaccess.Thread
	task *kernel.Task
	regs emulate.Registers

	blocked      sigset
	suspended    *sigset // the mask to go back to after sigsuspend
	awaited      sigset  // what sigtimedwait is waiting for
	own          pendingSet
	altStack     signalStack
	tagControl   uint64 // the MTE bits of PR_SET_TAGGED_ADDR_CTRL
	faultAddress uint64 // of the last fault
	clearTID     uint64
	unfinished   *uaccess.Syscall // the call that it is in
	parked       bool             // waits for SIGCONT
	exited       bool
}

// newThread makes a thread that runs prepare and then goes to user mode, once
// it is woken. It returns nil if there are too many.
func (p *process) newThread(prepare func(*thread)) *thread {
	if len(p.threads) == MaxThreads {
		return nil
	}
	t := &thread{process: p}
	t.task = p.k.NewTask(p.name, func() {
		defer t.vanish()
		prepare(t)
		t.run()
		t.finish()
	})
	if t.task == nil {
		return nil
	}
	if p.pid == 0 {
		p.pid = t.task.PID
	}
	t.task.Space, t.task.Foreground = p.memory.space, true
	p.k.SetThreadGroup(t.task, p.pid)
	p.user.Attach(t.task, &t.Thread)
	p.threads = append(p.threads, t)
	return t
}

// run goes back and forth between user mode and the kernel until the thread exits.
func (t *thread) run() {
	k, space := t.k, t.memory.space
	for t.deliverSignals(); !t.exited && !t.exiting; t.deliverSignals() {
		space.TagCheck, space.ExcludedTags = t.TagCheck, t.excludedTags()
		stop, ticked := k.RunUser(&t.regs)
		if k.M.Steps >= k.Config.MaxSteps { // the panic that follows shows only the kernel's side
			t.console.flush(k)
			k.Printf("%s[%d]: still running at pc %s", t.name, t.task.PID, t.locate(t.regs.PC))
		}
		k.Poll()
		if t.regs.AsyncTagFault {
			t.regs.AsyncTagFault = false
			t.send(t, siginfo{Signal: sigSegv, Code: segvAsyncTag})
		}
		switch stop.Reason {
		case emulate.StopSVC:
			t.syscall()
		case emulate.StopBudget, emulate.StopWait:
			// The end of a time slice stands for threads running side by side.
			// Only the timer tick and a signal's IPI really enter the kernel.
			if ticked || t.deliverable() != 0 {
				t.interrupted()
			}
		default:
			t.interrupted()
			t.trap(stop)
		}
	}
}

// interrupted is an entry to the kernel for another reason than a system call.
// A signal handler that ran now would use up the descriptor that is armed.
func (t *thread) interrupted() {
	if t.user.Armed() {
		t.setMask(allSignals)
	}
}

// finish is the orderly end of a thread.
func (t *thread) finish() {
	t.exited = true
	if t.clearTID != 0 && uaccess.Put(t.user, t.clearTID, uint32(0)) {
		t.wakeFutex(t.clearTID, 1, anyBit)
	}
	if !slices.ContainsFunc(t.threads, func(other *thread) bool { return !other.exited }) {
		t.release()
	}
}

// vanish comes last, also when an oops or a panic ends the task.
func (t *thread) vanish() {
	if t.unfinished != nil && t.user.Tracing && t.task.State == kernel.Dead {
		t.trace(t.unfinished, noReturn)
	}
	if !t.exited {
		t.terminate("killed by SIGSEGV after an oops")
	}
	t.user.Detach(t.task)
	t.threads = slices.DeleteFunc(t.threads, func(other *thread) bool { return other == t })
	t.wakeForSignals()
	t.k.WakeAll(&t.gone)
}

func (p *process) findThread(tid int32) *thread {
	for _, t := range p.threads {
		if t.task.PID == int(tid) {
			return t
		}
	}
	return nil
}

func (t *thread) clone(a args) result {
	flags, stack, parentTID, tls, childTID := a[0], a[1], a[2], a[3], a[4]
	switch {
	case flags&cloneThread != 0 && flags&cloneSighand == 0, flags&cloneSighand != 0 && flags&cloneVM == 0:
		return errInvalid
	case flags&cloneVM == 0:
		return errNoSyscall // there is no fork
	}
	child := t.newThread(func(child *thread) {
		if flags&cloneChildSetTID != 0 {
			uaccess.Put(t.user, childTID, uint32(child.task.PID))
		}
	})
	if child == nil {
		return errAgain
	}
	child.regs, child.blocked, child.tagControl, child.TagCheck = t.regs, t.blocked, t.tagControl, t.TagCheck
	child.regs.X[0] = 0
	if stack != 0 {
		child.regs.SP = stack
	}
	if flags&cloneSetTLS != 0 {
		child.regs.TPIDREL0 = tls
	}
	if flags&cloneChildClearTID != 0 {
		child.clearTID = childTID
	}
	if flags&cloneParentSetTID != 0 {
		uaccess.Put(t.user, parentTID, uint32(child.task.PID))
	}
	t.k.Wake(child.task)
	return result(child.task.PID)
}

func (t *thread) exit(a args) result {
	t.exited = true
	if t.task.PID == t.pid && !t.exiting {
		t.outcome = exitOutcome(a[0])
	}
	return noReturn
}

func (t *thread) exitGroup(a args) result {
	t.terminate(exitOutcome(a[0]))
	return noReturn
}

func (t *thread) setTIDAddress(a args) result {
	t.clearTID = a[0]
	return result(t.task.PID)
}

func (t *thread) getpid(args) result { return result(t.pid) }
func (t *thread) gettid(args) result { return result(t.task.PID) }

func (t *thread) schedYield(args) result {
	t.k.Preempt()
	return 0
}
