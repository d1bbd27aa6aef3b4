package process

import (
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// From signal.h.
const (
	handlerDefault, handlerIgnore = 0, 1

	saRestorer  = 0x04000000
	saOnStack   = 0x08000000
	saRestart   = 0x10000000
	saNoDefer   = 0x40000000
	saResetHand = 0x80000000

	maskBlock, maskUnblock, maskSet = 0, 1, 2

	stackInUse, stackDisabled = 1, 2
	minSignalStack            = 2048

	sigsetSize = 8
)

// sigaction is struct sigaction as the kernel takes it.
type sigaction struct {
	Handler, Flags, Restorer uint64
	Mask                     sigset
}

func (a sigaction) caught() bool { return a.Handler > handlerIgnore }

// signalStack is stack_t.
type signalStack struct {
	Base  uint64
	Flags int32
	_     int32
	Size  uint64
}

func (t *thread) sigaction(a args) result {
	s := signal(a[0])
	if a[3] != sigsetSize || !s.valid() || (a[1] != 0 && unblockable.has(s)) {
		return errInvalid
	}
	old := t.actions[s]
	if a[1] != 0 {
		action, ok := uaccess.Get[sigaction](t.user, a[1])
		if !ok {
			return errFault
		}
		action.Mask &^= unblockable
		if t.actions[s] = action; t.ignores(s) {
			t.dropPending(s.set())
		}
	}
	return putIfAsked(t, a[2], old)
}

func (t *thread) sigprocmask(a args) result {
	if a[3] != sigsetSize {
		return errInvalid
	}
	old := t.blocked
	if a[1] != 0 {
		set, ok := uaccess.Get[sigset](t.user, a[1])
		if !ok {
			return errFault
		}
		switch int32(a[0]) {
		case maskBlock:
			t.setMask(old | set)
		case maskUnblock:
			t.setMask(old &^ set)
		case maskSet:
			t.setMask(set)
		default:
			return errInvalid
		}
	}
	return putIfAsked(t, a[2], old)
}

func (t *thread) sigpending(a args) result {
	if a[1] != sigsetSize {
		return errInvalid
	}
	return put(t, a[0], (t.own.set|t.pending.set)&t.blocked)
}

func (t *thread) readSigset(ptr, size uint64) (sigset, result) {
	if size != sigsetSize {
		return 0, errInvalid
	}
	set, ok := uaccess.Get[sigset](t.user, ptr)
	if !ok {
		return 0, errFault
	}
	return set &^ unblockable, 0
}

func (t *thread) sigsuspend(a args) result {
	set, err := t.readSigset(a[0], a[1])
	if err != 0 {
		return err
	}
	t.suspended = new(t.blocked)
	t.setMask(set)
	t.pause(kernel.Forever)
	return errInterrupted
}

func (t *thread) sigtimedwait(a args) result {
	set, err := t.readSigset(a[0], a[3])
	if err != 0 {
		return err
	}
	timeout, err := t.readTimeout(a[2])
	if err != 0 {
		return err
	}
	t.awaited = set
	interrupted := t.pause(timeout)
	s := (t.deliverable() & set).first()
	t.awaited = 0
	switch {
	case s != 0 && putIfAsked(t, a[1], t.take(s)) != 0:
		return errFault
	case s != 0:
		return result(s)
	case interrupted:
		return errInterrupted
	}
	return errAgain
}

// onAltStack compares pointers, so it ignores their tags.
func (t *thread) onAltStack() bool {
	untag := t.user.Tagging.Untag
	return untag(t.regs.SP)-untag(t.altStack.Base)-1 < t.altStack.Size
}

func (t *thread) describeAltStack() signalStack {
	stack := t.altStack
	if stack.Size == 0 {
		stack.Flags = stackDisabled
	} else if t.onAltStack() {
		stack.Flags = stackInUse
	}
	return stack
}

func (t *thread) sigaltstack(a args) result {
	old := t.describeAltStack()
	if a[0] != 0 {
		stack, ok := uaccess.Get[signalStack](t.user, a[0])
		switch {
		case !ok:
			return errFault
		case t.onAltStack():
			return errPermission
		case stack.Flags == stackDisabled:
			stack = signalStack{}
		case stack.Flags&^stackInUse != 0:
			return errInvalid
		case stack.Size < minSignalStack:
			return errNoMemory
		}
		t.altStack = signalStack{Base: stack.Base, Size: stack.Size}
	}
	return putIfAsked(t, a[1], old)
}

func (t *thread) kill(a args) result {
	if pid := int32(a[0]); pid != 0 && int(pid) != t.pid && t.findThread(pid) == nil {
		return errNoProcess
	}
	return t.raise(nil, signal(a[1]), fromKill)
}

func (t *thread) tkill(a args) result { return t.tgkill(args{uint64(t.pid), a[0], a[1]}) }

func (t *thread) tgkill(a args) result {
	pid, tid := int32(a[0]), int32(a[1])
	to := t.findThread(tid)
	switch {
	case pid <= 0 || tid <= 0:
		return errInvalid
	case to == nil || int(pid) != t.pid:
		return errNoProcess
	}
	return t.raise(to, signal(a[2]), fromTkill)
}

func (t *thread) raise(to *thread, s signal, code int32) result {
	switch {
	case s == 0:
	case !s.valid():
		return errInvalid
	case !t.send(to, siginfo{Signal: s, Code: code, Source: uint64(t.pid)}):
		return errAgain
	}
	return 0
}
