package process

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/uaccess"
)

const (
	maxTimers = 64
	// minInterval keeps a periodic timer from taking the whole CPU.
	minInterval = 50 * time.Microsecond

	notifySignal, notifyNone, notifyThread = 0, 1, 4
)

// timerID counts from 0 for timer_create, and down from -1 for setitimer.
type timerID int32

type timer struct {
	info     siginfo // with no signal, it only counts down
	target   *thread // nil for the process
	expires  time.Duration
	interval time.Duration
	event    *kernel.Event // nil unless it is running
}

// timerSetting is a struct itimerspec or a struct itimerval.
type timerSetting struct{ Interval, Value timeValue }

// sigevent is struct sigevent.
type sigevent struct {
	Value  uint64
	Signal signal
	Notify int32
	TID    int32
	_      [44]byte
}

func (p *process) startTimer(tm *timer, d time.Duration) {
	tm.expires = p.k.Now() + d
	tm.event = p.k.After(d, func() {
		if tm.event = nil; tm.interval > 0 {
			p.startTimer(tm, max(p.until(tm.expires+tm.interval), minInterval))
		}
		if tm.info.Signal != 0 {
			p.send(tm.target, tm.info)
		}
	})
}

func (p *process) timerWillRaise(set sigset) bool {
	for _, tm := range p.timers {
		if tm.event != nil && tm.info.Signal != 0 && set.has(tm.info.Signal) {
			return true
		}
	}
	return false
}

func (p *process) setting(tm *timer, unit time.Duration) (s timerSetting) {
	if tm.event != nil {
		s = timerSetting{newTimeValue(tm.interval, unit), newTimeValue(max(p.until(tm.expires), unit), unit)}
	}
	return s
}

// setTimer reads a new setting at ptr, and reports the old one at oldPtr. NULL stops the timer.
func (t *thread) setTimer(tm *timer, ptr, oldPtr uint64, unit time.Duration, absolute bool) result {
	var setting timerSetting
	if ptr != 0 {
		var ok bool
		if setting, ok = uaccess.Get[timerSetting](t.user, ptr); !ok {
			return errFault
		}
	}
	value, valueOK := setting.Value.duration(unit)
	interval, intervalOK := setting.Interval.duration(unit)
	if !valueOK || !intervalOK {
		return errInvalid
	}
	old := t.setting(tm, unit)
	t.k.Cancel(tm.event)
	tm.event, tm.interval = nil, interval
	if value > 0 {
		if absolute {
			value = t.until(value)
		}
		t.startTimer(tm, value)
	}
	return putIfAsked(t, oldPtr, old)
}

// intervalTimer returns ITIMER_REAL, ITIMER_VIRTUAL or ITIMER_PROF, or nil.
func (p *process) intervalTimer(which uint32) *timer {
	signals := [...]signal{sigAlarm, sigVirtual, sigProfile}
	if which >= uint32(len(signals)) {
		return nil
	}
	id := -1 - timerID(which)
	if p.timers[id] == nil {
		p.timers[id] = &timer{info: siginfo{Signal: signals[which], Code: fromKernel}}
	}
	return p.timers[id]
}

func (t *thread) setitimer(a args) result {
	if tm := t.intervalTimer(uint32(a[0])); tm != nil {
		return t.setTimer(tm, a[1], a[2], time.Microsecond, false)
	}
	return errInvalid
}

func (t *thread) getitimer(a args) result {
	if tm := t.intervalTimer(uint32(a[0])); tm != nil {
		return put(t, a[1], t.setting(tm, time.Microsecond))
	}
	return errInvalid
}

func (t *thread) timerCreate(a args) result {
	var id timerID
	for t.timers[id] != nil {
		id++
	}
	event, ok := sigevent{Value: uint64(id), Signal: sigAlarm}, true
	if a[1] != 0 {
		event, ok = uaccess.Get[sigevent](t.user, a[1])
	}
	tm := &timer{info: siginfo{Signal: event.Signal, Code: fromTimer, Source: uint64(id), Value: event.Value}}
	if event.Notify == notifyThread {
		tm.target = t.findThread(event.TID)
	}
	switch {
	case !ok:
		return errFault
	case id == maxTimers:
		return errAgain
	case uint32(a[0]) >= clockCount:
		return errInvalid
	case event.Notify == notifyNone:
		tm.info.Signal = 0
	case !event.Signal.valid() || (event.Notify != notifySignal && tm.target == nil):
		return errInvalid
	}
	if err := put(t, a[2], id); err != 0 {
		return err
	}
	t.timers[id] = tm
	return 0
}

// createdTimer returns a timer from timer_create, or nil.
func (p *process) createdTimer(id uint64) *timer {
	if timerID(id) < 0 {
		return nil
	}
	return p.timers[timerID(id)]
}

func (t *thread) timerSettime(a args) result {
	if tm := t.createdTimer(a[0]); tm != nil && a[2] != 0 {
		return t.setTimer(tm, a[2], a[3], time.Nanosecond, a[1]&absoluteTime != 0)
	}
	return errInvalid
}

func (t *thread) timerGettime(a args) result {
	if tm := t.createdTimer(a[0]); tm != nil {
		return put(t, a[1], t.setting(tm, time.Nanosecond))
	}
	return errInvalid
}

func (t *thread) timerDelete(a args) result {
	tm := t.createdTimer(a[0])
	if tm == nil {
		return errInvalid
	}
	t.k.Cancel(tm.event)
	delete(t.timers, timerID(a[0]))
	return 0
}
