package sched

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// rcuFunction is the offset of the callback in struct rcu_head.
const rcuFunction = 8

// rcu is preemptible RCU. A callback waits for the readers that began before it.
type rcu struct {
	readers   map[*kernel.Task]reader
	sections  uint64 // read-side sections ever begun
	callbacks []callback
	polling   bool
}

type reader struct {
	section uint64
	depth   int
}

type callback struct {
	after uint64 // the last section that it must wait for
	run   func()
}

func (s *Services) afterGracePeriod(run func()) {
	s.k.Charge(200)
	s.callbacks = append(s.callbacks, callback{s.sections, run})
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
	for t, r := range s.readers {
		if t.State != kernel.Dead {
			oldest = min(oldest, r.section)
		}
	}
	if k.Current.PreemptOff > 0 {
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

func (s *Services) defineRCU() {
	k := s.k
	s.readers = map[*kernel.Task]reader{}
	s.mm.AfterGracePeriod, s.mm.Barrier = s.afterGracePeriod, s.synchronize
	k.DeclareFrames("rcu_core_si", "rcu_core")
	k.DefineVoid("__rcu_read_lock", func(kernel.Args) {
		r := s.readers[k.Current]
		if r.depth++; r.depth == 1 {
			s.sections++
			r.section = s.sections
		}
		s.readers[k.Current] = r
	})
	k.DefineVoid("__rcu_read_unlock", func(kernel.Args) {
		if r := s.readers[k.Current]; r.depth > 1 {
			s.readers[k.Current] = reader{r.section, r.depth - 1}
		} else {
			delete(s.readers, k.Current)
		}
	})
	k.DefineVoid("synchronize_rcu", func(kernel.Args) { s.synchronize() })
	k.DefineVoid("rcu_barrier", func(kernel.Args) { s.synchronize() })
	k.DefineVoid("call_rcu", func(a kernel.Args) {
		head := a[0]
		k.Store(head+rcuFunction, 8, a[1])
		s.mm.Sanitizer.Deferred(head)
		s.afterGracePeriod(func() { k.Call(k.Load(head+rcuFunction, 8), head) })
	})
	k.DefineVoid("kvfree_call_rcu", func(a kernel.Args) {
		s.mm.Sanitizer.Deferred(a[1])
		s.afterGracePeriod(func() { s.mm.Kvfree(a[1]) })
	})
}
