package process

import (
	"slices"

	"github.com/ksplat/ksplat/emulate"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

// From linux/futex.h.
const (
	futexWait, futexWake              = 0, 1
	futexRequeue, futexCompareRequeue = 3, 4
	futexWaitBitset, futexWakeBitset  = 9, 10
	futexPrivate, futexRealTime       = 128, 256

	anyBit = ^uint32(0)
)

type futexWaiter struct {
	key   uint64
	bits  uint32
	task  *kernel.Task
	woken bool
}

// futexKey is what makes two pointers the same futex.
func (p *process) futexKey(ptr uint64) uint64 { return p.user.Tagging.Untag(ptr) }

// checkFutex wants a shared futex to be mapped, since Linux knows one by its page.
func (t *thread) checkFutex(ptr, op uint64) result {
	r, _ := t.memory.find(t.user.Tagging.Untag(ptr))
	switch {
	case ptr%4 != 0:
		return errInvalid
	case !t.user.AccessOK(ptr, 4), op&futexPrivate == 0 && r.perm&emulate.PermRead == 0:
		return errFault
	}
	return 0
}

func (t *thread) futex(a args) result {
	ptr, op, value, bits := a[0], uint32(a[1])&^(futexPrivate|futexRealTime), uint32(a[2]), anyBit
	if op == futexWaitBitset || op == futexWakeBitset {
		if bits = uint32(a[5]); bits == 0 {
			return errInvalid
		}
	}
	if err := t.checkFutex(ptr, a[1]); err != 0 {
		return err
	}
	switch op {
	case futexWait, futexWaitBitset:
		return t.waitFutex(ptr, value, bits, a[3], op == futexWaitBitset)
	case futexWake, futexWakeBitset:
		return t.wakeFutex(ptr, max(int32(value), 1), bits)
	case futexRequeue, futexCompareRequeue:
		return t.requeueFutex(a, op == futexCompareRequeue)
	}
	return errNoSyscall
}

// expect returns 0 if a futex has the value.
func (t *thread) expect(ptr uint64, value uint32) result {
	switch actual, ok := uaccess.Get[uint32](t.user, ptr); {
	case !ok:
		return errFault
	case actual != value:
		return errAgain
	}
	return 0
}

func (t *thread) waitFutex(ptr uint64, value, bits uint32, timeoutPtr uint64, absolute bool) result {
	timeout, err := t.readTimeout(timeoutPtr)
	if err == 0 {
		err = t.expect(ptr, value)
	}
	if err != 0 {
		return err
	}
	if absolute {
		timeout = t.until(timeout)
	}
	w := &futexWaiter{key: t.futexKey(ptr), bits: bits, task: t.task}
	t.futexes = append(t.futexes, w)
	err = t.sleep(&kernel.WaitQueue{}, timeout, func() bool { return w.woken })
	t.futexes = slices.DeleteFunc(t.futexes, func(other *futexWaiter) bool { return other == w })
	if err == errRestart && timeoutPtr != 0 {
		return errInterrupted
	}
	return err
}

// eachWaiter visits up to limit of the waiters on a futex, and counts them.
func (p *process) eachWaiter(ptr uint64, limit int32, bits uint32, visit func(*futexWaiter)) (count result) {
	for _, w := range p.futexes {
		if w.key == p.futexKey(ptr) && w.bits&bits != 0 && !w.woken && count < result(limit) {
			visit(w)
			count++
		}
	}
	return count
}

func (p *process) wakeFutex(ptr uint64, limit int32, bits uint32) result {
	return p.eachWaiter(ptr, limit, bits, func(w *futexWaiter) {
		w.woken = true
		p.k.Wake(w.task)
	})
}

func (t *thread) requeueFutex(a args, compare bool) result {
	from, wake, move, to := a[0], int32(a[2]), int32(a[3]), a[4]
	err := t.checkFutex(to, a[1])
	if wake < 0 || move < 0 {
		err = errInvalid
	} else if err == 0 && compare {
		err = t.expect(from, uint32(a[5]))
	}
	if err != 0 {
		return err
	}
	woken := t.wakeFutex(from, wake, anyBit)
	return woken + t.eachWaiter(from, move, anyBit, func(w *futexWaiter) { w.key = t.futexKey(to) })
}
