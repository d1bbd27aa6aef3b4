package process

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

func (p *process) dropPending(set sigset) {
	p.pending.drop(set)
	for _, t := range p.threads {
		t.own.drop(set)
	}
}

func (p *process) ignores(s signal) bool {
	handler := p.actions[s].Handler
	return handler == handlerIgnore || (handler == handlerDefault && ignoredByDefault.has(s))
}

// send raises a signal for a thread, or for the process if that is nil. It
// reports whether there was room for it.
func (p *process) send(to *thread, info siginfo) bool {
	pending, s := &p.pending, info.Signal
	if to != nil {
		pending = &to.own
	} else if len(p.threads) > 0 {
		to = p.threads[0]
	}
	defer p.wakeForSignals()
	switch s {
	case sigKill:
		p.terminate("killed by SIGKILL")
	case sigContinue:
		p.stopped = false
		p.dropPending(stopSignals)
	}
	return to == nil || (p.ignores(s) && !to.blocked.has(s)) || pending.add(info)
}

// wakeForSignals ends the sleep of the threads that have a signal to take.
func (p *process) wakeForSignals() {
	if p.pending.set != 0 {
		p.k.M.Steps += uint64(len(p.threads) * len(p.threads) / 8)
	}
	for _, t := range p.threads {
		if t.task.State == kernel.Interruptible && (t.signalPending() || t.parked) {
			p.k.Wake(t.task)
		}
	}
}

func (t *thread) accepts() sigset { return ^t.blocked | t.awaited }

// deliverable returns the signals that the thread would take now. One for the
// whole process goes to the oldest thread that accepts it.
func (t *thread) deliverable() sigset {
	shared := t.pending.set
	for _, other := range t.threads {
		if other == t || shared == 0 {
			break
		}
		shared &^= other.accepts()
	}
	return (t.own.set | shared) & t.accepts()
}

func (t *thread) signalPending() bool { return t.exiting || t.deliverable() != 0 }

func (t *thread) take(s signal) siginfo {
	t.k.Charge(uint64(len(t.own.queue)+len(t.pending.queue)) * 4)
	if t.own.set.has(s) {
		return t.own.take(s)
	}
	return t.pending.take(s)
}

func (t *thread) setMask(set sigset) {
	t.blocked = set &^ unblockable
	t.wakeForSignals()
}

// deliverSignals acts on the pending signals, on the way back to user mode.
func (t *thread) deliverSignals() {
	for !t.exited && !t.exiting {
		s := t.deliverable().first()
		switch {
		case t.stopped:
			t.stayStopped()
		case s != 0:
			t.deliver(t.take(s))
		case t.suspended != nil:
			t.setMask(*t.suspended)
			t.suspended = nil
		default:
			return
		}
	}
}

func (t *thread) deliver(info siginfo) {
	s := info.Signal
	if t.user.Tracing {
		t.tracef("--- %v ---", s)
	}
	switch {
	case t.actions[s].caught():
		t.enterHandler(info)
	case t.ignores(s):
	case stopSignals.has(s):
		t.stopped = true
	default:
		t.terminate("killed by " + s.String())
	}
}

// stayStopped waits for SIGCONT, which only one of the program's timers can send.
func (t *thread) stayStopped() {
	if !t.timerWillRaise(sigContinue.set() | sigKill.set()) {
		t.terminate("stopped by a signal, with nothing to continue it")
	}
	t.parked, t.task.Foreground = true, false
	t.k.Wait(&kernel.WaitQueue{}, kernel.Interruptible, kernel.Forever, func() bool { return !t.stopped || t.exiting })
	t.parked, t.task.Foreground = false, true
}

// sleep waits on a queue until done returns true. It returns 0 then, or else
// errRestart for a signal, or errTimedOut.
func (t *thread) sleep(q *kernel.WaitQueue, timeout time.Duration, done func() bool) result {
	// However long the wait, a program that has set a timer is not hung.
	t.task.Foreground = !t.timerWillRaise(t.accepts())
	t.k.Wait(q, kernel.Interruptible, timeout, func() bool { return done() || t.signalPending() })
	t.task.Foreground = true
	switch {
	case done():
		return 0
	case t.signalPending():
		return errRestart
	}
	return errTimedOut
}

// pause sleeps until a signal comes, and reports whether one did.
func (t *thread) pause(timeout time.Duration) bool {
	return t.sleep(&kernel.WaitQueue{}, timeout, func() bool { return false }) == errRestart
}
