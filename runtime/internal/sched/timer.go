package sched

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Offsets in struct hrtimer and struct tasklet_struct of ksplat's own headers.
const (
	hrtimerExpires  = 24
	hrtimerFunction = 40

	taskletState    = 8
	taskletFunction = 24
	taskletArgument = 32
)

// timers holds the callbacks that are to run in an interrupt, by the guest's object.
type timers struct {
	armed map[uint64]*kernel.Event
}

// arm has expire run in an interrupt after a while, in place of what was armed.
func (s *Services) arm(ptr uint64, after time.Duration, expire func()) (wasArmed bool) {
	wasArmed = s.disarm(ptr)
	s.k.ChargeTable(len(s.armed))
	var event *kernel.Event
	event = s.k.After(after, func() {
		s.k.RaiseSoftIRQ(func() {
			if s.armed[ptr] == event {
				delete(s.armed, ptr)
				expire()
			}
		})
	})
	s.armed[ptr] = event
	return wasArmed
}

func (s *Services) disarm(ptr uint64) (wasArmed bool) {
	event := s.armed[ptr]
	s.k.Cancel(event)
	delete(s.armed, ptr)
	return event != nil
}

func (s *Services) modTimer(timer, expires uint64) bool {
	k := s.k
	k.Load(timer+s.layout.TimerPending, 8)
	s.setAtomic(timer+s.layout.TimerPending, 8, timer)
	s.setAtomic(timer+s.layout.TimerExpires, 8, expires)
	wait := ticks(uint64(max(int64(expires-k.Jiffies()), 0))+1) - k.Now()%kernel.Jiffy
	return s.arm(timer, wait, func() {
		defer k.Enter("run_timer_softirq", "__run_timer_base").Leave()
		k.Store(timer+s.layout.TimerPending, 8, 0)
		if fn := k.Peek(timer+s.layout.TimerFunction, 8); fn != 0 {
			k.Enter("call_timer_fn")
			k.Call(fn, timer)
		}
	})
}

func (s *Services) deleteTimer(timer uint64) bool {
	s.k.Load(timer+s.layout.TimerPending, 8)
	s.setAtomic(timer+s.layout.TimerPending, 8, 0)
	return s.disarm(timer)
}

func (s *Services) startHRTimer(timer uint64) {
	k := s.k
	wait := time.Duration(k.Load(timer+hrtimerExpires, 8)) - k.Now()
	s.arm(timer, max(wait, time.Microsecond), func() {
		defer k.Enter("hrtimer_run_softirq", "__hrtimer_run_queues").Leave()
		if restart := k.Call(k.Load(timer+hrtimerFunction, 8), timer); uint32(restart) != 0 {
			s.startHRTimer(timer)
		}
	})
}

func (s *Services) scheduleTasklet(a kernel.Args) {
	k, tasklet := s.k, a[0]
	if s.checkAtomic(tasklet+taskletState, 8); s.armed[tasklet] != nil {
		return
	}
	s.arm(tasklet, time.Microsecond, func() {
		defer k.Enter("tasklet_action", "tasklet_action_common").Leave()
		k.Call(k.Load(tasklet+taskletFunction, 8), k.Peek(tasklet+taskletArgument, 8))
	})
}

// With one CPU no handler runs beside a task, so the waiting forms of deletion
// have nothing to wait for.
func (s *Services) defineTimers() {
	k := s.k
	s.armed = map[uint64]*kernel.Event{}
	k.DeclareFrames("run_timer_softirq", "__run_timer_base", "call_timer_fn",
		"hrtimer_run_softirq", "__hrtimer_run_queues", "tasklet_action", "tasklet_action_common")
	k.Define("mod_timer", func(a kernel.Args) uint64 { return kernel.Bool(s.modTimer(a[0], a[1])) })
	for _, name := range [...]string{"timer_delete", "timer_delete_sync"} {
		k.Define(name, func(a kernel.Args) uint64 { return kernel.Bool(s.deleteTimer(a[0])) })
	}
	for _, name := range [...]string{"hrtimer_start_expires", "ksplat_arm_hrtimer"} { // the first is inline in Linux
		k.DefineVoid(name, func(a kernel.Args) { s.startHRTimer(a[0]) })
	}
	k.Define("hrtimer_cancel", func(a kernel.Args) uint64 {
		k.Load(a[0]+hrtimerFunction, 8)
		return kernel.Bool(s.disarm(a[0]))
	})
	k.Define("hrtimer_active", func(a kernel.Args) uint64 { return kernel.Bool(s.armed[a[0]] != nil) })
	k.DefineVoid("tasklet_schedule", s.scheduleTasklet)
	k.DefineVoid("tasklet_kill", func(a kernel.Args) {
		for s.checkAtomic(a[0]+taskletState, 8); s.armed[a[0]] != nil; {
			k.Sleep(time.Millisecond)
		}
	})
}
