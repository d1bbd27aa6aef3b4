package sched

import (
	"time"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

const (
	// spinLimit is how long a lock is spun on before that is called a lockup.
	spinLimit = 5 * time.Second

	// A lock's word holds this for a writer, and otherwise counts readers above it.
	writerBit  = 1
	readerUnit = 2
)

// exclusion is what a lock keeps off the CPU besides other tasks.
type exclusion struct {
	suffix, unlockSuffix string
	softIRQs, irqs       bool
	restores             bool // the state of interrupts, from an argument
}

func (s *Services) defineSpinlocks() {
	k := s.k
	k.DeclareFrames("_raw_spin_lock_irqsave", "queued_spin_lock_slowpath")
	units := map[string]uint64{"spin": writerBit, "write": writerBit, "read": readerUnit}
	for _, e := range [...]exclusion{
		{},
		{suffix: "_bh", unlockSuffix: "_bh", softIRQs: true},
		{suffix: "_irq", unlockSuffix: "_irq", irqs: true},
		{suffix: "_irqsave", unlockSuffix: "_irqrestore", irqs: true, restores: true},
	} {
		for kind, unit := range units {
			k.Define("_raw_"+kind+"_lock"+e.suffix, func(a kernel.Args) uint64 { return s.spinLock(a[0], unit, e) })
			k.DefineVoid("_raw_"+kind+"_unlock"+e.unlockSuffix, func(a kernel.Args) { s.spinUnlock(a, unit, e) })
		}
	}
	for kind, unit := range units {
		k.Define("_raw_"+kind+"_trylock", func(a kernel.Args) uint64 {
			s.checkAtomic(a[0], 4)
			locked := s.tryLock(a[0], 4, unit)
			if locked {
				k.Begin(kernel.NoPreemption)
			}
			return kernel.Bool(locked)
		})
	}
	k.DefineVoid("preempt_disable", func(kernel.Args) { k.Begin(kernel.NoPreemption) })
	k.DefineVoid("preempt_enable", func(kernel.Args) { k.End(kernel.NoPreemption) })
	k.DefineVoid("local_bh_disable", func(kernel.Args) { k.Begin(kernel.NoSoftIRQs) })
	k.DefineVoid("local_bh_enable", func(kernel.Args) { k.End(kernel.NoSoftIRQs) })
	k.Define("preempt_count", func(kernel.Args) uint64 { return uint64(k.PreemptCount()) })
}

// tryLock takes a lock as a writer or as a reader, by its unit.
func (s *Services) tryLock(ptr uint64, size int, unit uint64) bool {
	word := s.k.Peek(ptr, size)
	if word&writerBit != 0 || (unit == writerBit && word != 0) {
		return false
	}
	s.setAtomic(ptr, size, word+unit)
	return true
}

func (s *Services) unlock(ptr uint64, size int, unit uint64) {
	word := s.k.Peek(ptr, size)
	s.setAtomic(ptr, size, word-min(word, unit))
}

// spinLock returns the interrupt flags as they were.
func (s *Services) spinLock(ptr, unit uint64, e exclusion) uint64 {
	k := s.k
	flags := uint64(k.M.DAIF) << 6
	if e.irqs {
		k.M.DAIF |= kernel.MaskIRQ
	}
	if e.softIRQs {
		k.Begin(kernel.NoSoftIRQs)
	}
	k.Begin(kernel.NoPreemption)
	if s.checkAtomic(ptr, 4); s.tryLock(ptr, 4, unit) {
		return flags
	}
	// On one CPU the holder is this task, or one that slept or died with the lock.
	defer k.Enter("queued_spin_lock_slowpath").Leave()
	for start := k.Now(); !s.tryLock(ptr, 4, unit); {
		if k.Now()-start > spinLimit {
			k.Lockup(spinLimit, "a spinlock is never released")
		}
		if k.Delay(time.Millisecond); !k.InInterrupt() {
			k.Preempt()
		}
	}
	return flags
}

func (s *Services) spinUnlock(a kernel.Args, unit uint64, e exclusion) {
	k := s.k
	k.Sanitizer.Check(kernel.Access{Ptr: a[0], Size: 1, Write: true, Form: kernel.Explicit})
	s.unlock(a[0], 4, unit)
	k.End(kernel.NoPreemption)
	switch {
	case e.softIRQs:
		k.End(kernel.NoSoftIRQs)
	case e.restores:
		k.M.DAIF = uint8(a[1]>>6) & 0xf
	case e.irqs:
		k.M.DAIF &^= kernel.MaskIRQ
	}
}
