/* Memory barriers. */
#pragma once

/* There is one CPU, so only the compiler needs holding back. */
#define mb() barrier()
#define rmb() barrier()
#define wmb() barrier()
#define smp_mb() barrier()
#define smp_rmb() barrier()
#define smp_wmb() barrier()
#define dma_rmb() barrier()
#define dma_wmb() barrier()
#define smp_mb__before_atomic() barrier()
#define smp_mb__after_atomic() barrier()
#define smp_mb__after_spinlock() barrier()
#define smp_acquire__after_ctrl_dep() barrier()
#define barrier_nospec() barrier()
#define smp_store_mb(x, value) smp_store_release(&(x), value)
#define cpu_relax() asm volatile("yield" ::: "memory")

#ifdef __SANITIZE_ADDRESS__
bool __kasan_check_read(const volatile void *ptr, size_t size);
bool __kasan_check_write(const volatile void *ptr, size_t size);

/* As on arm64 these are assembly behind a check, which a report shows. */
#define __ordered(insn, ptr, word) do { \
	switch (sizeof(*(ptr))) { \
	case 1: asm volatile(insn "b %w0, [%1]" : "+r"(word) : "r"(ptr) : "memory"); break; \
	case 2: asm volatile(insn "h %w0, [%1]" : "+r"(word) : "r"(ptr) : "memory"); break; \
	case 4: asm volatile(insn " %w0, [%1]" : "+r"(word) : "r"(ptr) : "memory"); break; \
	default: asm volatile(insn " %x0, [%1]" : "+r"(word) : "r"(ptr) : "memory"); \
	} \
} while (0)
#define smp_load_acquire(ptr) ({ \
	__auto_type __from = (ptr); \
	u64 __word = 0; \
	__kasan_check_read(__from, sizeof(*__from)); \
	__ordered("ldar", __from, __word); \
	(typeof(*__from))__word; \
})
#define smp_store_release(ptr, value) do { \
	__auto_type __to = (ptr); \
	u64 __word = (u64)(typeof(*__to))(value); \
	__kasan_check_write(__to, sizeof(*__to)); \
	__ordered("stlr", __to, __word); \
} while (0)
#else
#define smp_load_acquire(ptr) ({ __auto_type __loaded = READ_ONCE(*(ptr)); barrier(); __loaded; })
#define smp_store_release(ptr, value) do { barrier(); WRITE_ONCE(*(ptr), value); } while (0)
#endif
#define smp_cond_load_acquire(ptr, test) ({ \
	__auto_type VAL = smp_load_acquire(ptr); \
	while (!(test)) \
		VAL = smp_load_acquire(ptr); \
	VAL; \
})
