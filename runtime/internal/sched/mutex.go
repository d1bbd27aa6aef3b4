package sched

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// semaphoreCount is the offset of the count in struct semaphore, after its lock.
const semaphoreCount = 4

func (s *Services) defineSleepingLocks() {
	k := s.k
	for _, lock := range [...]struct {
		take, try, release string
		unit               uint64
	}{
		{"mutex_lock", "mutex_trylock", "mutex_unlock", writerBit},
		{"down_write", "down_write_trylock", "up_write", writerBit},
		{"down_read", "down_read_trylock", "up_read", readerUnit},
	} {
		acquire := func(ptr uint64, timeout time.Duration) uint64 {
			return kernel.Bool(s.waitAt(ptr, kernel.Uninterruptible, timeout, func() bool {
				s.checkAtomic(ptr, 8)
				return s.tryLock(ptr, 8, lock.unit)
			}))
		}
		k.Define(lock.take, func(a kernel.Args) uint64 { return acquire(a[0], kernel.Forever) })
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
			count := k.Peek(ptr+semaphoreCount, 4)
			s.setAtomic(ptr+semaphoreCount, 4, max(count, 1)-1)
			return count > 0
		})
	}
	k.DefineVoid("down", func(a kernel.Args) { down(a[0], kernel.Forever) })
	k.Define("down_trylock", func(a kernel.Args) uint64 { return kernel.Bool(!down(a[0], 0)) })
	k.DefineVoid("up", func(a kernel.Args) {
		s.touchLock(a[0])
		s.setAtomic(a[0]+semaphoreCount, 4, k.Peek(a[0]+semaphoreCount, 4)+1)
		s.wakeAt(a[0])
	})
}
