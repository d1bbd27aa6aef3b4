package sched

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	// yieldTime is what a polite busy loop takes for each turn, so that the clock moves.
	yieldTime     = 10 * time.Microsecond
	completedAll  = 1<<32 - 1
	waitQueueSize = 24
)

// taskState converts TASK_RUNNING and its kin.
func taskState(state uint64) kernel.State {
	const interruptible, noLoad = 0x1, 0x400
	switch {
	case uint32(state) == 0:
		return kernel.Running
	case state&interruptible != 0:
		return kernel.Interruptible
	case state&noLoad != 0:
		return kernel.Idle
	}
	return kernel.Uninterruptible
}

// loadState takes over the state that Linux's own set_current_state has put in the task's struct.
func (s *Services) loadState() {
	if t := s.k.Current; s.layout.TaskState != 0 {
		t.State = taskState(s.k.Member(t, s.layout.TaskState, 4))
	}
}

func (s *Services) defineSleeps() {
	k := s.k
	k.Define("ktime_get", func(kernel.Args) uint64 { return uint64(k.Now()) })
	k.DefineVoid("__ndelay", func(a kernel.Args) { k.Delay(kernel.Duration(a[0], time.Nanosecond)) })
	k.DefineVoid("msleep", func(a kernel.Args) { k.Sleep(time.Duration(uint32(a[0]))*time.Millisecond + kernel.Jiffy) })
	k.DefineVoid("usleep_range", func(a kernel.Args) { k.Sleep(kernel.Duration(a[0], time.Microsecond)) })
	k.DefineVoid("set_current_state", func(a kernel.Args) { k.Current.State = taskState(a[0]) })
	k.DefineVoid("schedule", func(kernel.Args) {
		if s.loadState(); k.Current.State == kernel.Running {
			k.Delay(yieldTime)
		}
		k.Schedule(kernel.Forever)
	})
	k.Define("schedule_timeout", func(a kernel.Args) uint64 {
		start := k.Now()
		k.Delay(yieldTime)
		s.loadState()
		k.Schedule(ticks(a[0]))
		return s.ticksLeft(a[0], start)
	})
	k.DefineVoid("cond_resched", func(kernel.Args) {
		if k.Delay(yieldTime); !k.Atomic() {
			k.Yield()
		}
	})

	k.DefineVoid("prepare_to_wait", func(a kernel.Args) {
		s.touchLock(a[0])
		s.queueAt(a[0]).Add(k.Current)
		k.Current.State = taskState(a[2])
	})
	k.DefineVoid("finish_wait", func(a kernel.Args) {
		s.queueAt(a[0]).Remove(k.Current)
		k.Current.State = kernel.Running
	})
	k.DefineVoid("add_wait_queue", func(a kernel.Args) {
		s.touchLock(a[0])
		s.queueAt(a[0]).Add(k.Current)
	})
	k.DefineVoid("remove_wait_queue", func(a kernel.Args) {
		s.touchLock(a[0])
		s.queueAt(a[0]).Remove(k.Current)
	})
	k.DeclareVariable("bit_wait_table", waitQueueSize)
	k.DefineVoid("__wake_up", func(a kernel.Args) {
		s.touchLock(a[0])
		s.wakeAt(a[0])
	})
	k.Define("waitqueue_active", func(a kernel.Args) uint64 { return kernel.Bool(s.queueAt(a[0]).Len() > 0) })

	k.DefineVoid("complete", func(a kernel.Args) { s.complete(a[0], 1) })
	k.DefineVoid("complete_all", func(a kernel.Args) { s.complete(a[0], completedAll) })
	k.DefineVoid("wait_for_completion", func(a kernel.Args) { s.awaitCompletion(a[0], kernel.Forever) })
	k.Define("try_wait_for_completion", func(a kernel.Args) uint64 { return kernel.Bool(s.awaitCompletion(a[0], 0)) })
	k.Define("wait_for_completion_timeout", func(a kernel.Args) uint64 {
		start := k.Now()
		if !s.awaitCompletion(a[0], ticks(a[1])) {
			return 0
		}
		return max(s.ticksLeft(a[1], start), 1)
	})
}

// touchLock stands for taking a lock that only the kernel uses. It is the first
// access to a wait queue or a completion, and so where a freed one is reported.
func (s *Services) touchLock(lock uint64) {
	defer s.k.Enter("_raw_spin_lock_irqsave").Leave()
	s.checkAtomic(lock, 4)
	s.k.Peek(lock, 4)
}

func (s *Services) complete(ptr, count uint64) {
	s.touchLock(ptr + s.layout.CompletionLock)
	s.setAtomic(ptr, 4, min(s.k.Peek(ptr, 4)+count, completedAll))
	s.wakeAt(ptr)
}

func (s *Services) awaitCompletion(ptr uint64, timeout time.Duration) bool {
	if timeout > 0 {
		s.k.MightSleep("kernel/sched/completion.c", 111)
	}
	return s.waitAt(ptr, kernel.Uninterruptible, timeout, func() bool {
		s.touchLock(ptr + s.layout.CompletionLock)
		s.k.Sanitizer.Used(ptr, 4)
		done := s.k.Peek(ptr, 4)
		if done != 0 && done != completedAll {
			s.setAtomic(ptr, 4, done-1)
		}
		return done != 0
	})
}
