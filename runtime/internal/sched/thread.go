package sched

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// thread is the state of a kthread.
type thread struct {
	stopping     bool
	data, result uint64
}

// Run calls a guest's function in a new kernel thread, and waits for its end.
// It returns false if an oops ended the thread.
func (s *Services) Run(name string, fn, arg uint64) bool { return s.runTest(name, fn, arg, 0) }

// runTest is [Services.Run] for a thread that belongs to a KUnit case.
func (s *Services) runTest(name string, fn, arg, test uint64) bool {
	k := s.k
	t := k.Spawn(name, func() {
		k.Enter("kthread")
		k.Call(fn, arg)
	})
	t.Foreground, t.Test = true, test
	k.Join(t, kernel.Idle)
	return !t.Oopsed
}

func (s *Services) createThread(a kernel.Args) uint64 {
	k, state := s.k, &thread{data: a[1], result: kernel.EINTR.Result()}
	t := k.NewTask(s.lib.Format(a, 3), func() {
		if !state.stopping {
			k.Enter("kthread")
			state.result = k.Call(a[0], a[1])
		}
	})
	if t == nil {
		return kernel.ENOMEM.Result()
	}
	s.threads[t] = state
	if s.layout.TaskVforkDone != 0 {
		exited := t.Struct + s.layout.TaskSize
		k.Poke(t.Struct+s.layout.TaskVforkDone, 8, exited)
		t.AtExit = func() { s.complete(exited, completedAll) }
	}
	return t.Struct
}

// taskAt returns the task that a guest names. For one that is long gone it
// returns nil, after the sanitizer has had its say.
func (s *Services) taskAt(ptr uint64) *kernel.Task {
	s.checkAtomic(ptr, 4)
	s.k.Peek(ptr, 4)
	return s.k.TaskAt(ptr)
}

func (s *Services) stopThread(a kernel.Args) uint64 {
	k, t := s.k, s.taskAt(a[0])
	state := s.threads[t]
	if state == nil {
		k.Warn("kernel/kthread.c", 76, "")
		return kernel.EINVAL.Result()
	}
	state.stopping = true
	k.Wake(t)
	k.Join(t, kernel.Uninterruptible)
	return state.result
}

func (s *Services) defineThreads() {
	k := s.k
	k.DeclareFrames("kthread")
	k.Define("kthread_create_on_node", s.createThread)
	k.Define("kthread_stop", s.stopThread)
	k.Define("kunit_try_catch_run", func(a kernel.Args) uint64 {
		return kernel.Bool(s.runTest("kunit_try_catch", a[0], a[1], a[1]))
	})
	k.Define("kthread_should_stop", func(kernel.Args) uint64 {
		state := s.threads[k.Current]
		return kernel.Bool(state != nil && state.stopping)
	})
	k.DefineVoid("kthread_exit", func(a kernel.Args) {
		if state := s.threads[k.Current]; state != nil {
			state.result = a[0]
		}
		k.Exit()
	})
	k.Define("wake_up_process", func(a kernel.Args) uint64 {
		t := s.taskAt(a[0])
		return kernel.Bool(t != nil && k.Wake(t))
	})
	k.Define("get_task_struct", func(a kernel.Args) uint64 {
		if t := s.taskAt(a[0]); t != nil {
			k.Pin(t)
		}
		return a[0]
	})
	k.DefineVoid("__put_task_struct", func(a kernel.Args) {
		if t := s.taskAt(a[0]); t != nil {
			k.Release(t)
		}
	})
	k.Define("kthread_data", func(a kernel.Args) uint64 {
		if state := s.threads[s.taskAt(a[0])]; state != nil {
			return state.data
		}
		return 0
	})
	k.DefineVoid("put_task_struct", func(a kernel.Args) {
		if t := s.taskAt(a[0]); t != nil {
			k.Unpin(t)
		}
	})
}
