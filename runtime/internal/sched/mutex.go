package sched

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

func (s *Services) defineSleepingLocks() {
	k := s.k
	for _, lock := range [...]struct {
		take, try, release string
		unit               uint64
		file               string // where Linux has its might_sleep
		line               int
	}{
		{"mutex_lock", "mutex_trylock", "mutex_unlock", writerBit, "kernel/locking/mutex.c", 283},
		{"down_write", "down_write_trylock", "up_write", writerBit, "kernel/locking/rwsem.c", 1576},
		{"down_read", "down_read_trylock", "up_read", readerUnit, "kernel/locking/rwsem.c", 1523},
	} {
		acquire := func(ptr uint64, timeout time.Duration) uint64 {
			return kernel.Bool(s.waitAt(ptr, kernel.Uninterruptible, timeout, func() bool {
				s.checkAtomic(ptr, 8)
				return s.tryLock(ptr, 8, lock.unit)
			}))
		}
		k.Define(lock.take, func(a kernel.Args) uint64 {
			k.MightSleep(lock.file, lock.line)
			return acquire(a[0], kernel.Forever)
		})
		k.Define(lock.try, func(a kernel.Args) uint64 { return acquire(a[0], 0) })
		k.DefineVoid(lock.release, func(a kernel.Args) {
			s.checkAtomic(a[0], 8)
			s.unlock(a[0], 8, lock.unit)
			s.wakeAt(a[0])
		})
	}
	k.DefineVoid("downgrade_write", func(a kernel.Args) {
		s.checkAtomic(a[0], 8)
		s.setAtomic(a[0], 8, readerUnit)
		s.wakeAt(a[0])
	})

	down := func(ptr uint64, timeout time.Duration) bool {
		return s.waitAt(ptr, kernel.Uninterruptible, timeout, func() bool {
			s.touchLock(ptr)
			count := k.Peek(ptr+s.layout.SemaphoreCount, 4)
			s.setAtomic(ptr+s.layout.SemaphoreCount, 4, max(count, 1)-1)
			return count > 0
		})
	}
	k.DefineVoid("down", func(a kernel.Args) {
		k.MightSleep("kernel/locking/semaphore.c", 59)
		down(a[0], kernel.Forever)
	})
	k.Define("down_trylock", func(a kernel.Args) uint64 { return kernel.Bool(!down(a[0], 0)) })
	k.DefineVoid("up", func(a kernel.Args) {
		s.touchLock(a[0])
		s.setAtomic(a[0]+s.layout.SemaphoreCount, 4, k.Peek(a[0]+s.layout.SemaphoreCount, 4)+1)
		s.wakeAt(a[0])
	})
}
