// Package sched holds what drivers build on the scheduler: threads, sleeps,
// locks, timers, workqueues and RCU.
//
// The structures that guests embed have Linux's sizes, so that a driver's
// objects fall into the same caches. Their waiters are kept in Go.
package sched

import (
	"maps"
	"slices"
	"time"

	"github.com/ksplat/ksplat/runtime/internal/abi"
	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/lib"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

// Services is this package's state in one kernel.
type Services struct {
	k      *kernel.Kernel
	mm     *mm.Manager
	lib    *lib.Library
	layout *abi.Layout

	waiters map[uint64]*kernel.WaitQueue // by the address of what they wait on
	threads map[*kernel.Task]*thread
	timers
	workqueues
	rcu
}

// Install gives a kernel these services.
func Install(k *kernel.Kernel, memory *mm.Manager, library *lib.Library) *Services {
	s := &Services{
		k: k, mm: memory, lib: library, layout: &k.Layout,
		waiters: map[uint64]*kernel.WaitQueue{}, threads: map[*kernel.Task]*thread{},
	}
	s.defineThreads()
	s.defineSleeps()
	s.defineSpinlocks()
	s.defineSleepingLocks()
	s.defineTimers()
	s.defineWorkqueues()
	s.defineRCU()
	memory.AddRoots(s.heldPointers)
	return s
}

// heldPointers returns the guest's objects that Linux would have on its own lists.
func (s *Services) heldPointers() []uint64 {
	held := slices.Collect(maps.Keys(s.armed))
	held = slices.AppendSeq(held, maps.Keys(s.queues))
	for _, j := range slices.Concat(s.waiting, s.running) {
		held = append(held, j.work)
	}
	for _, c := range s.callbacks {
		held = append(held, c.object)
	}
	for t, state := range s.threads {
		if t.State != kernel.Dead {
			held = append(held, state.data)
		}
	}
	return held
}

func (s *Services) queueAt(addr uint64) *kernel.WaitQueue {
	q := s.waiters[addr]
	if q == nil {
		s.k.ChargeTable(len(s.waiters))
		q = &kernel.WaitQueue{}
		s.waiters[addr] = q
	}
	return q
}

// waitAt sleeps on a guest's object until done returns true, or for the timeout.
func (s *Services) waitAt(addr uint64, state kernel.State, timeout time.Duration, done func() bool) bool {
	return done() || s.k.Wait(s.queueAt(addr), state, timeout, done)
}

func (s *Services) wakeAt(addr uint64) {
	if q := s.waiters[addr]; q != nil {
		s.k.WakeAll(q)
	}
}

// checkAtomic makes the check that comes before an atomic operation.
func (s *Services) checkAtomic(ptr uint64, size int) {
	s.k.Sanitizer.Check(kernel.Access{Ptr: ptr, Size: uint64(size), Write: true, Form: kernel.Explicit})
}

// setAtomic is the write of an atomic operation that has been checked.
func (s *Services) setAtomic(ptr uint64, size int, value uint64) {
	s.k.Poke(ptr, size, value)
	s.k.Sanitizer.Written(ptr, uint64(size))
}

// ticks converts a timeout in jiffies.
func ticks(jiffies uint64) time.Duration { return kernel.Duration(jiffies, kernel.Jiffy) }

// ticksLeft returns what is left of a timeout that began at start.
func (s *Services) ticksLeft(jiffies uint64, start time.Duration) uint64 {
	if ticks(jiffies) == kernel.Forever {
		return jiffies
	}
	return jiffies - min(jiffies, uint64((s.k.Now()-start)/kernel.Jiffy))
}
