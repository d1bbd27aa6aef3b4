package sched

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// rcu is preemptible RCU. A callback waits for the readers that began before it.
type rcu struct {
	readers   map[*kernel.Task]uint64 // the section that each is in
	sleepers  map[*kernel.Task]sleeper
	sections  uint64 // read-side sections ever begun
	callbacks []callback
	polling   bool
}

// sleeper is a task in SRCU sections, where it may sleep. All domains are one.
type sleeper struct {
	section uint64
	depth   int
}

type callback struct {
	after  uint64 // the last section that it must wait for
	object uint64 // the guest's, if there is one
	run    func()
}

func (s *Services) afterGracePeriod(run func()) { s.deferObject(0, run) }

func (s *Services) deferObject(object uint64, run func()) {
	s.k.Charge(200)
	s.callbacks = append(s.callbacks, callback{s.sections, object, run})
	s.pollRCU()
}

func (s *Services) pollRCU() {
	if !s.polling && len(s.callbacks) > 0 {
		s.polling = true
		s.k.After(kernel.Jiffy, func() { s.k.RaiseSoftIRQ(s.runCallbacks) })
	}
}

func (s *Services) runCallbacks() {
	k := s.k
	defer k.Enter("rcu_core_si", "rcu_core").Leave()
	oldest := s.sections + 1
	for t, section := range s.readers {
		if t.State != kernel.Dead {
			oldest = min(oldest, section)
		}
	}
	for t, r := range s.sleepers {
		if t.State != kernel.Dead {
			oldest = min(oldest, r.section)
		}
	}
	if k.Inside(kernel.NoPreemption) {
		oldest = 0 // such a section counts as a reader too
	}
	for ready := len(s.callbacks); ready > 0 && s.callbacks[0].after < oldest; ready-- {
		next := s.callbacks[0]
		s.callbacks = s.callbacks[1:]
		next.run()
	}
	s.polling = false
	s.pollRCU()
}

// synchronize waits for a grace period, and so for every earlier callback.
func (s *Services) synchronize() {
	var passed bool
	var q kernel.WaitQueue
	s.afterGracePeriod(func() {
		passed = true
		s.k.WakeAll(&q)
	})
	s.k.Wait(&q, kernel.Uninterruptible, kernel.Forever, func() bool { return passed })
}

func (s *Services) enterSleepable() {
	r := s.sleepers[s.k.Current]
	if r.depth == 0 {
		s.sections++
		r.section = s.sections
	}
	r.depth++
	s.sleepers[s.k.Current] = r
}

func (s *Services) leaveSleepable() {
	if r := s.sleepers[s.k.Current]; r.depth > 1 {
		s.sleepers[s.k.Current] = sleeper{r.section, r.depth - 1}
	} else {
		delete(s.sleepers, s.k.Current)
	}
}

func (s *Services) defineRCU() {
	k := s.k
	s.sleepers = map[*kernel.Task]sleeper{}
	s.readers = map[*kernel.Task]uint64{}
	s.mm.AfterGracePeriod, s.mm.Barrier = s.afterGracePeriod, s.synchronize
	k.DeclareFrames("rcu_core_si", "rcu_core")
	k.DefineVoid("__rcu_read_lock", func(kernel.Args) {
		k.Current.RCUDepth++
		if k.Current.RCUDepth == 1 {
			s.sections++
			s.readers[k.Current] = s.sections
		}
	})
	k.DefineVoid("__rcu_read_unlock", func(kernel.Args) {
		k.Current.RCUDepth = max(k.Current.RCUDepth-1, 0)
		if k.Current.RCUDepth == 0 {
			delete(s.readers, k.Current)
		}
	})
	k.Define("__srcu_read_lock", func(kernel.Args) uint64 {
		s.enterSleepable()
		return 0
	})
	k.DefineVoid("__srcu_read_unlock", func(kernel.Args) { s.leaveSleepable() })
	k.DefineVoid("synchronize_rcu", func(kernel.Args) { s.synchronize() })
	k.DefineVoid("rcu_barrier", func(kernel.Args) { s.synchronize() })
	k.DefineVoid("call_rcu", func(a kernel.Args) {
		head := a[0]
		k.Store(head+s.layout.RCUFunction, 8, a[1])
		s.mm.Sanitizer.Deferred(head)
		s.deferObject(head, func() { k.Call(k.Load(head+s.layout.RCUFunction, 8), head) })
	})
	k.DefineVoid("kvfree_call_rcu", func(a kernel.Args) {
		s.mm.Sanitizer.Deferred(a[1])
		s.deferObject(a[1], func() { s.mm.Kvfree(a[1]) })
	})
}
