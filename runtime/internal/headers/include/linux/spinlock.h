/* Spinlocks, and what else keeps other code off the one CPU. */
#pragma once
#include <linux/kernel.h>

void preempt_disable(void);
void preempt_enable(void);
void local_bh_disable(void);
void local_bh_enable(void);
int preempt_count(void);
#define in_atomic() (preempt_count() != 0)
#define in_interrupt() (preempt_count() & 0xff00)
#define in_softirq() in_interrupt()
#define in_serving_softirq() (preempt_count() & 0x100)
#define in_task() (!in_serving_softirq())
#define in_hardirq() 0
#define migrate_disable() barrier()
#define migrate_enable() barrier()
#define in_nmi() 0
#define in_irq in_hardirq
#define preemptible() (!in_atomic() && !irqs_disabled())

#define local_irq_disable() asm volatile("msr daifset, #2" ::: "memory")
#define local_irq_enable() asm volatile("msr daifclr, #2" ::: "memory")
#define local_save_flags(flags) asm volatile("mrs %0, daif" : "=r"(flags) :: "memory")
#define local_irq_restore(flags) asm volatile("msr daif, %0" :: "r"(flags) : "memory")
#define local_irq_save(flags) do { local_save_flags(flags); local_irq_disable(); } while (0)
#define irqs_disabled() ({ unsigned long __flags; local_save_flags(__flags); !!(__flags & 0x80); })

typedef struct spinlock { u32 word; } spinlock_t, raw_spinlock_t;
typedef struct { u32 word, unused; } rwlock_t;
#define __SPIN_LOCK_UNLOCKED(name) ((spinlock_t){})
#define DEFINE_SPINLOCK(name) spinlock_t name = {}
#define DEFINE_RAW_SPINLOCK DEFINE_SPINLOCK
#define __RAW_SPIN_LOCK_UNLOCKED __SPIN_LOCK_UNLOCKED
#define __RW_LOCK_UNLOCKED(name) ((rwlock_t){})
#define DEFINE_RWLOCK(name) rwlock_t name = {}
#define spin_lock_init(lock) ((void)((lock)->word = 0))
#define rwlock_init(lock) ((void)(*(lock) = (rwlock_t){}))
#define spin_is_locked(lock) (READ_ONCE((lock)->word) != 0)

#define __DEFINE_LOCK_PAIR(kind, type, suffix) \
	void _raw_##kind##_lock##suffix(type *lock); \
	void _raw_##kind##_unlock##suffix(type *lock); \
	static __always_inline void kind##_lock##suffix(type *lock) { _raw_##kind##_lock##suffix(lock); } \
	static __always_inline void kind##_unlock##suffix(type *lock) { _raw_##kind##_unlock##suffix(lock); }
#define __DEFINE_LOCK(kind, type) \
	__DEFINE_LOCK_PAIR(kind, type, ) \
	__DEFINE_LOCK_PAIR(kind, type, _bh) \
	__DEFINE_LOCK_PAIR(kind, type, _irq) \
	unsigned long _raw_##kind##_lock_irqsave(type *lock); \
	void _raw_##kind##_unlock_irqrestore(type *lock, unsigned long flags); \
	static __always_inline void kind##_unlock_irqrestore(type *lock, unsigned long flags) \
	{ _raw_##kind##_unlock_irqrestore(lock, flags); }
__DEFINE_LOCK(spin, spinlock_t)
__DEFINE_LOCK(read, rwlock_t)
__DEFINE_LOCK(write, rwlock_t)

int _raw_spin_trylock(spinlock_t *lock);
#define spin_trylock(lock) _raw_spin_trylock(lock)
#define spin_lock_nested(lock, class) spin_lock(lock)
#define spin_trylock_bh(lock) ({ local_bh_disable(); spin_trylock(lock) ?: (local_bh_enable(), 0); })
#define spin_trylock_irq(lock) ({ local_irq_disable(); spin_trylock(lock) ?: ({ local_irq_enable(); 0; }); })
#define spin_trylock_irqsave(lock, flags) ({ local_irq_save(flags); spin_trylock(lock) ?: ({ local_irq_restore(flags); 0; }); })
#define spin_lock_irqsave_nested(lock, flags, class) spin_lock_irqsave(lock, flags)
#define spin_lock_irqsave(lock, flags) ((void)((flags) = _raw_spin_lock_irqsave(lock)))
#define read_lock_irqsave(lock, flags) ((void)((flags) = _raw_read_lock_irqsave(lock)))
#define write_lock_irqsave(lock, flags) ((void)((flags) = _raw_write_lock_irqsave(lock)))
#define raw_spin_lock_init spin_lock_init
#define raw_spin_lock spin_lock
#define raw_spin_unlock spin_unlock
#define raw_spin_trylock spin_trylock
#define raw_spin_trylock_irqsave spin_trylock_irqsave
#define raw_spin_lock_bh spin_lock_bh
#define raw_spin_unlock_bh spin_unlock_bh
#define raw_spin_lock_irq spin_lock_irq
#define raw_spin_unlock_irq spin_unlock_irq
#define raw_spin_lock_irqsave spin_lock_irqsave
#define raw_spin_unlock_irqrestore spin_unlock_irqrestore

#define __DEFINE_LOCK_GUARDS(name, kind, type) \
	DEFINE_GUARD(name, type *, kind##_lock(_T), kind##_unlock(_T)) \
	DEFINE_GUARD(name##_bh, type *, kind##_lock_bh(_T), kind##_unlock_bh(_T)) \
	DEFINE_GUARD(name##_irq, type *, kind##_lock_irq(_T), kind##_unlock_irq(_T)) \
	DEFINE_GUARD(name##_irqsave, type *, kind##_lock_irqsave(_T, _flags), kind##_unlock_irqrestore(_T, _flags))
__DEFINE_LOCK_GUARDS(spinlock, spin, spinlock_t)
__DEFINE_LOCK_GUARDS(raw_spinlock, spin, spinlock_t)
__DEFINE_LOCK_GUARDS(read_lock, read, rwlock_t)
__DEFINE_LOCK_GUARDS(write_lock, write, rwlock_t)
DEFINE_GUARD_COND(spinlock, _try, spin_trylock(_T))
DEFINE_GUARD(preempt, void *, preempt_disable(), preempt_enable())
DEFINE_GUARD(irq, void *, local_irq_disable(), local_irq_enable())
DEFINE_GUARD(irqsave, void *, local_irq_save(_flags), local_irq_restore(_flags))

#define assert_spin_locked(lock) BUG_ON(!spin_is_locked(lock))

/* There is no lock validator. */
struct lock_class_key { };
#define SINGLE_DEPTH_NESTING 1
#define lockdep_set_class(lock, key) ((void)(key))
#define lockdep_is_held(lock) 1
#define lockdep_assert_held(lock) ((void)(lock))
#define lockdep_assert_held_read lockdep_assert_held
#define lockdep_assert_held_write lockdep_assert_held
#define lockdep_assert_not_held lockdep_assert_held
#define lockdep_assert_irqs_disabled() ((void)0)
#define lockdep_assert_irqs_enabled() ((void)0)

#include <linux/percpu.h>
