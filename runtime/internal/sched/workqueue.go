package sched

import (
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
	"github.com/ksplat/ksplat/runtime/internal/mm"
)

const (
	// workData is the offset of the word that has the pending bit.
	workData = 0

	workPending = 1

	// systemQueue is system_wq in linux/workqueue.h: no object, just a number.
	systemQueue     = 1
	queueStructSize = 512
	maxWorkers      = 64
)

type workqueue struct {
	name       string
	maxActive  int
	active     int
	unfinished int
}

// job is one queueing of a work item.
type job struct {
	work  uint64
	queue *workqueue
	done  bool
}

// workqueues share one pool of threads, which grows while all are busy.
type workqueues struct {
	queues      map[uint64]*workqueue
	waiting     []*job
	running     []*job
	idleWorkers []*kernel.Task
	workers     int
	progress    kernel.WaitQueue
}

func (s *Services) workqueueAt(ptr uint64) *workqueue {
	if q := s.queues[ptr]; q != nil {
		return q
	}
	s.k.Load(ptr, 4) // a null or destroyed queue is reported as Linux's first read of it
	return s.queues[systemQueue]
}

// claim sets a work item's pending bit, and reports whether it was clear.
func (s *Services) claim(work uint64) bool {
	s.checkAtomic(work+workData, 8)
	wasPending := s.k.Peek(work+workData, 8)&workPending != 0
	s.setAtomic(work+workData, 8, workPending)
	return !wasPending
}

func (s *Services) enqueue(queue, work uint64) {
	defer s.k.Enter("__queue_work").Leave()
	q := s.workqueueAt(queue)
	s.mm.Sanitizer.Deferred(work)
	s.k.ChargeTable(len(s.waiting))
	s.waiting = append(s.waiting, &job{work: work, queue: q})
	q.unfinished++
	if last := len(s.idleWorkers) - 1; last >= 0 {
		s.k.Wake(s.idleWorkers[last])
		s.idleWorkers = s.idleWorkers[:last]
	} else if s.workers < maxWorkers {
		s.workers++
		s.k.Spawn(fmt.Sprintf("kworker/0:%d", s.workers-1), s.work)
	}
}

// nextJob takes the first job that may start. No work item runs beside itself.
func (s *Services) nextJob() *job {
	i := slices.IndexFunc(s.waiting, func(j *job) bool {
		s.k.Charge(1)
		return j.queue.active < j.queue.maxActive && jobOf(s.running, j.work) == nil
	})
	if i < 0 {
		return nil
	}
	j := s.waiting[i]
	copy(s.waiting[1:i+1], s.waiting[:i]) // i is nearly always 0
	s.waiting = s.waiting[1:]
	return j
}

func jobOf(jobs []*job, work uint64) *job {
	if i := slices.IndexFunc(jobs, func(j *job) bool { return j.work == work }); i >= 0 {
		return jobs[i]
	}
	return nil
}

// work is the body of a worker thread.
func (s *Services) work() {
	k := s.k
	k.Enter("kthread", "worker_thread")
	for {
		j := s.nextJob()
		if j == nil {
			s.idleWorkers = append(s.idleWorkers, k.Current)
			k.Current.State = kernel.Idle
			k.Schedule(kernel.Forever)
			continue
		}
		s.process(j)
	}
}

func (s *Services) process(j *job) {
	k := s.k
	defer k.Enter("process_scheduled_works").Leave()
	s.running = append(s.running, j)
	j.queue.active++
	defer s.retire(j) // also if an oops ends this thread, so that no flush waits for ever
	fn := k.Load(j.work+s.layout.WorkFunction, 8)
	s.setAtomic(j.work+workData, 8, 0)
	k.Current.Worker = j.queue.name + " " + k.SymbolName(fn)
	k.Call(fn, j.work)
	k.Current.Worker = ""
}

func (s *Services) retire(j *job) {
	if s.k.Current.State == kernel.Dead {
		s.workers--
	}
	j.queue.active--
	s.running = slices.DeleteFunc(s.running, func(other *job) bool { return other == j })
	s.finish(j)
}

func (s *Services) finish(j *job) {
	j.done = true
	j.queue.unfinished--
	s.k.WakeAll(&s.progress)
}

// await waits for a job, and reports whether there was one.
func (s *Services) await(j *job) bool {
	return j != nil && s.k.Wait(&s.progress, kernel.Uninterruptible, kernel.Forever, func() bool { return j.done })
}

func (s *Services) flushWork(work uint64) bool {
	s.k.MightSleep("kernel/workqueue.c", 4310)
	s.k.ChargeSearch(len(s.waiting))
	s.k.Load(work+s.layout.WorkFunction, 8)
	return s.await(jobOf(s.waiting, work)) || s.await(jobOf(s.running, work))
}

// cancel takes back a work item that has not started, and reports whether there was one.
func (s *Services) cancel(work uint64, delayed bool) bool {
	s.k.ChargeSearch(len(s.waiting))
	wasPending := !s.claim(work)
	s.setAtomic(work+workData, 8, 0)
	if delayed {
		s.setAtomic(work+s.layout.WorkTimer+s.layout.TimerPending, 8, 0)
		s.disarm(work + s.layout.WorkTimer)
	}
	if j := jobOf(s.waiting, work); j != nil {
		s.waiting = slices.DeleteFunc(s.waiting, func(other *job) bool { return other == j })
		s.finish(j)
	}
	return wasPending
}

// cancelAndWait leaves a work item idle. Its pending bit is held meanwhile, so
// that it cannot queue itself again.
func (s *Services) cancelAndWait(work uint64, delayed bool) bool {
	s.k.MightSleep("kernel/workqueue.c", 4403)
	wasPending := s.cancel(work, delayed)
	if j := jobOf(s.running, work); j != nil {
		s.setAtomic(work+workData, 8, workPending)
		s.await(j)
		s.setAtomic(work+workData, 8, 0)
	}
	return wasPending
}

func (s *Services) queueDelayed(queue, work, delay uint64) bool {
	switch {
	case !s.claim(work):
		return false
	case delay == 0:
		s.enqueue(queue, work)
	default:
		s.k.Store(work+s.layout.WorkQueue, 8, queue)
		s.modTimer(work+s.layout.WorkTimer, s.k.Jiffies()+delay)
	}
	return true
}

func (s *Services) flushQueue(q *workqueue) {
	s.k.ChargeSearch(len(s.waiting))
	for _, j := range slices.Concat(s.running, s.waiting) {
		if j.queue == q {
			s.await(j)
		}
	}
}

func (s *Services) drain(ptr uint64) {
	for q := s.workqueueAt(ptr); q.unfinished > 0; {
		s.flushQueue(q)
	}
}

func (s *Services) defineWorkqueues() {
	k := s.k
	s.queues = map[uint64]*workqueue{systemQueue: {name: "events", maxActive: maxWorkers}}
	k.DeclareFrames("worker_thread", "process_scheduled_works", "__queue_work")
	test := func(name string, run func(kernel.Args) bool) {
		k.Define(name, func(a kernel.Args) uint64 { return kernel.Bool(run(a)) })
	}
	test("queue_work_on", func(a kernel.Args) bool { return s.queueDelayed(a[1], a[2], 0) })
	test("queue_delayed_work_on", func(a kernel.Args) bool { return s.queueDelayed(a[1], a[2], a[3]) })
	test("mod_delayed_work_on", func(a kernel.Args) bool {
		wasPending := s.cancel(a[2], true)
		s.queueDelayed(a[1], a[2], a[3])
		return wasPending
	})
	k.DefineVoid("delayed_work_timer_fn", func(a kernel.Args) {
		work := a[0] - s.layout.WorkTimer
		s.enqueue(k.Peek(work+s.layout.WorkQueue, 8), work)
	})
	test("flush_work", func(a kernel.Args) bool { return s.flushWork(a[0]) })
	test("flush_delayed_work", func(a kernel.Args) bool {
		if s.deleteTimer(a[0] + s.layout.WorkTimer) {
			s.enqueue(k.Peek(a[0]+s.layout.WorkQueue, 8), a[0])
		}
		return s.flushWork(a[0])
	})
	test("cancel_work", func(a kernel.Args) bool { return s.cancel(a[0], false) })
	test("cancel_delayed_work", func(a kernel.Args) bool { return s.cancel(a[0], true) })
	test("cancel_work_sync", func(a kernel.Args) bool { return s.cancelAndWait(a[0], false) })
	test("cancel_delayed_work_sync", func(a kernel.Args) bool { return s.cancelAndWait(a[0], true) })

	k.Define("alloc_workqueue", func(a kernel.Args) uint64 {
		q := &workqueue{name: s.lib.FormatAfter(a, 0, 2), maxActive: int(int32(a[2]))}
		if q.maxActive <= 0 {
			q.maxActive = maxWorkers
		}
		ptr := s.mm.Kmalloc(queueStructSize, mm.Kernel|mm.Zero)
		s.queues[ptr] = q
		return ptr
	})
	k.DefineVoid("__flush_workqueue", func(a kernel.Args) { s.flushQueue(s.workqueueAt(a[0])) })
	k.DefineVoid("drain_workqueue", func(a kernel.Args) { s.drain(a[0]) })
	k.DefineVoid("destroy_workqueue", func(a kernel.Args) {
		if s.drain(a[0]); a[0] != systemQueue && s.queues[a[0]] != nil {
			delete(s.queues, a[0])
			s.mm.Kfree(a[0])
		}
	})
}
