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
#define spin_lock_irqsave(lock, flags) ((void)((flags) = _raw_spin_lock_irqsave(lock)))
#define read_lock_irqsave(lock, flags) ((void)((flags) = _raw_read_lock_irqsave(lock)))
#define write_lock_irqsave(lock, flags) ((void)((flags) = _raw_write_lock_irqsave(lock)))
#define raw_spin_lock_init spin_lock_init
#define raw_spin_lock spin_lock
#define raw_spin_unlock spin_unlock
#define raw_spin_lock_irq spin_lock_irq
#define raw_spin_unlock_irq spin_unlock_irq
#define raw_spin_lock_irqsave spin_lock_irqsave
#define raw_spin_unlock_irqrestore spin_unlock_irqrestore

DEFINE_GUARD(spinlock, spinlock_t *, spin_lock(_T), spin_unlock(_T))
DEFINE_GUARD(spinlock_bh, spinlock_t *, spin_lock_bh(_T), spin_unlock_bh(_T))
DEFINE_GUARD(spinlock_irq, spinlock_t *, spin_lock_irq(_T), spin_unlock_irq(_T))
DEFINE_GUARD(spinlock_irqsave, spinlock_t *, spin_lock_irqsave(_T, _flags), spin_unlock_irqrestore(_T, _flags))

/* There is no lock validator. */
#define lockdep_assert_held(lock) ((void)(lock))
#define lockdep_is_held(lock) 1
#define assert_spin_locked(lock) BUG_ON(!spin_is_locked(lock))

/* With one CPU, a per-CPU variable is a variable. */
#define NR_CPUS 1
#define nr_cpu_ids 1U
#define num_online_cpus() 1U
#define num_possible_cpus() 1U
#define smp_processor_id() 0
#define raw_smp_processor_id() 0
#define get_cpu() (preempt_disable(), 0)
#define put_cpu() preempt_enable()
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < 1; (cpu)++)
#define for_each_online_cpu for_each_possible_cpu
#define DEFINE_PER_CPU(type, name) typeof(type) name
#define DECLARE_PER_CPU(type, name) extern typeof(type) name
#define per_cpu_ptr(ptr, cpu) ((void)(cpu), (ptr))
#define per_cpu(var, cpu) (*per_cpu_ptr(&(var), cpu))
#define this_cpu_ptr(ptr) (ptr)
#define get_cpu_ptr(ptr) (preempt_disable(), (ptr))
#define put_cpu_ptr(ptr) preempt_enable()
#define get_cpu_var(var) (*get_cpu_ptr(&(var)))
#define put_cpu_var(var) preempt_enable()
#define this_cpu_read(var) READ_ONCE(var)
#define this_cpu_write(var, value) WRITE_ONCE(var, value)
#define this_cpu_add(var, n) ((void)__lse("ldadd", &(var), n))
#define this_cpu_inc(var) this_cpu_add(var, 1)
#define this_cpu_dec(var) this_cpu_add(var, -1)
#define alloc_percpu(type) ((typeof(type) *)kzalloc(sizeof(type), GFP_KERNEL))
#define free_percpu(ptr) kfree(ptr)
