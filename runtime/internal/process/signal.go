package process

import (
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

type signal int32

// The signals that the kernel raises or treats apart.
const (
	sigIll      signal = 4
	sigTrap     signal = 5
	sigBus      signal = 7
	sigKill     signal = 9
	sigSegv     signal = 11
	sigPipe     signal = 13
	sigAlarm    signal = 14
	sigChild    signal = 17
	sigContinue signal = 18
	sigStop     signal = 19
	sigUrgent   signal = 23
	sigVirtual  signal = 26
	sigProfile  signal = 27
	sigWindow   signal = 28

	firstRealTime signal = 32
	maxSignal     signal = 64
)

var signalNames = [firstRealTime]string{
	1: "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2", "PIPE", "ALRM", "TERM", "STKFLT",
	"CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG", "XCPU", "XFSZ", "VTALRM", "PROF", "WINCH", "IO", "PWR", "SYS",
}

func (s signal) valid() bool { return s >= 1 && s <= maxSignal }

func (s signal) String() string {
	switch {
	case !s.valid():
		return strconv.Itoa(int(s))
	case s >= firstRealTime:
		return "SIGRT_" + strconv.Itoa(int(s-firstRealTime))
	}
	return "SIG" + signalNames[s]
}

// sigset has bit n-1 set for signal n.
type sigset uint64

const (
	allSignals       = ^sigset(0)
	unblockable      = sigset(1)<<(sigKill-1) | 1<<(sigStop-1)
	stopSignals      = sigset(0xf) << (sigStop - 1) // and SIGTSTP, SIGTTIN, SIGTTOU
	ignoredByDefault = sigset(1)<<(sigChild-1) | 1<<(sigContinue-1) | 1<<(sigUrgent-1) | 1<<(sigWindow-1)
)

func (s signal) set() sigset { return 1 << (s - 1) }

func (set sigset) has(s signal) bool { return set&s.set() != 0 }

// first returns the lowest signal in the set, or 0.
func (set sigset) first() signal {
	return signal(bits.TrailingZeros64(uint64(set))+1) % (maxSignal + 1)
}

// siginfo is siginfo_t.
type siginfo struct {
	Signal signal
	_      int32
	Code   int32
	_      int32
	Source uint64 // si_addr, si_pid or si_timerid
	Value  uint64
	_      [96]byte
}

// Values of siginfo.Code.
const (
	fromKill   = 0
	fromKernel = 0x80
	fromTimer  = -2
	fromTkill  = -6
)

// maxPending is how many real-time signals may wait in one queue.
const maxPending = 1024

type pendingSet struct {
	set   sigset
	queue []siginfo
}

// add reports whether there was room. Ordinary signals do not pile up, and nor
// do those of one timer.
func (p *pendingSet) add(info siginfo) bool {
	if info.Signal < firstRealTime && p.set.has(info.Signal) || info.Code == fromTimer && slices.Contains(p.queue, info) {
		return true
	}
	if info.Signal >= firstRealTime && len(p.queue) >= maxPending {
		return false
	}
	p.set, p.queue = p.set|info.Signal.set(), append(p.queue, info)
	return true
}

func (p *pendingSet) take(s signal) siginfo {
	matches := func(info siginfo) bool { return info.Signal == s }
	i := slices.IndexFunc(p.queue, matches)
	info := p.queue[i]
	if p.queue = slices.Delete(p.queue, i, i+1); !slices.ContainsFunc(p.queue, matches) {
		p.set &^= s.set()
	}
	return info
}

func (p *pendingSet) drop(set sigset) {
	p.set &^= set
	p.queue = slices.DeleteFunc(p.queue, func(info siginfo) bool { return set.has(info.Signal) })
}

func (p *process) dropPending(set sigset) {
	p.pending.drop(set)
	for _, t := range p.threads {
		t.own.drop(set)
	}
}

func (p *process) ignores(s signal) bool {
	handler := p.actions[s].Handler
	return handler == handlerIgnore || handler == handlerDefault && ignoredByDefault.has(s)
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
	return to == nil || p.ignores(s) && !to.blocked.has(s) || pending.add(info)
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
