/*
 * Atomic operations. As in Linux they are assembly, which the compiler does not
 * instrument, behind a call that checks the access.
 */
#pragma once
#include <linux/kasan.h>

#define __lse_sized(insn, ptr, first, second) do { \
	switch (sizeof(*(ptr))) { \
	case 1: asm volatile(insn "b %w0, %w1, %2" : "+r"(first), "+r"(second), "+Q"(*(volatile u8 *)(ptr)) :: "memory"); break; \
	case 2: asm volatile(insn "h %w0, %w1, %2" : "+r"(first), "+r"(second), "+Q"(*(volatile u16 *)(ptr)) :: "memory"); break; \
	case 4: asm volatile(insn " %w0, %w1, %2" : "+r"(first), "+r"(second), "+Q"(*(volatile u32 *)(ptr)) :: "memory"); break; \
	default: asm volatile(insn " %x0, %x1, %2" : "+r"(first), "+r"(second), "+Q"(*(volatile u64 *)(ptr)) :: "memory"); \
	} \
} while (0)

/* Applies ldadd, ldset, ldclr, ldeor or swp, and yields the old value. */
#define __lse(insn, ptr, operand) ({ \
	__auto_type __target = (ptr); \
	u64 __operand = (u64)(operand), __old = 0; \
	kasan_check_write(__target, sizeof(*__target)); \
	__lse_sized(insn, __target, __operand, __old); \
	(typeof(*__target))__old; \
})
#define arch_cmpxchg(ptr, old, new) ({ \
	__auto_type __place = (ptr); \
	u64 __seen = (u64)(old), __new = (u64)(new); \
	__lse_sized("casal", __place, __seen, __new); \
	(typeof(*__place))__seen; \
})
#define xchg(ptr, new) __lse("swpal", ptr, new)
#define cmpxchg(ptr, old, new) ({ \
	__auto_type __target = (ptr); \
	kasan_check_write(__target, sizeof(*__target)); \
	arch_cmpxchg(__target, old, new); \
})
#define try_cmpxchg(ptr, oldp, new) ({ \
	__auto_type __target = (ptr); \
	__auto_type __oldp = (oldp); \
	kasan_check_write(__target, sizeof(*__target)); \
	kasan_check_write(__oldp, sizeof(*__oldp)); \
	__auto_type __expected = *__oldp; \
	__auto_type __found = arch_cmpxchg(__target, __expected, new); \
	if (__found != __expected) \
		*__oldp = __found; \
	__found == __expected; \
})

/* There is one CPU, so every ordering is the full one. */
#define xchg_relaxed xchg
#define xchg_acquire xchg
#define xchg_release xchg
#define cmpxchg64 cmpxchg
#define cmpxchg_relaxed cmpxchg
#define cmpxchg_acquire cmpxchg
#define cmpxchg_release cmpxchg
#define try_cmpxchg64 try_cmpxchg
#define try_cmpxchg_relaxed try_cmpxchg
#define try_cmpxchg_acquire try_cmpxchg
#define try_cmpxchg_release try_cmpxchg

#define ATOMIC_INIT(i) { (i) }
#define ATOMIC64_INIT(i) { (i) }
#define ATOMIC_LONG_INIT(i) { (i) }

#define __DEFINE_ATOMIC_OP(A, T, op, insn, operand) \
	static __always_inline T A##_fetch_##op(T i, A##_t *v) { return __lse(insn, &v->counter, operand); } \
	static __always_inline void A##_##op(T i, A##_t *v) { A##_fetch_##op(i, v); }

#define __DEFINE_ATOMIC_FETCH(A, T, op, order) \
	static __always_inline T A##_fetch_##op##order(T i, A##_t *v) { return A##_fetch_##op(i, v); }

#define __DEFINE_ATOMIC_ORDER(A, T, order) \
	__DEFINE_ATOMIC_FETCH(A, T, add, order) __DEFINE_ATOMIC_FETCH(A, T, sub, order) \
	__DEFINE_ATOMIC_FETCH(A, T, or, order) __DEFINE_ATOMIC_FETCH(A, T, xor, order) \
	__DEFINE_ATOMIC_FETCH(A, T, and, order) __DEFINE_ATOMIC_FETCH(A, T, andnot, order) \
	static __always_inline T A##_add_return##order(T i, A##_t *v) { return A##_add_return(i, v); } \
	static __always_inline T A##_sub_return##order(T i, A##_t *v) { return A##_sub_return(i, v); } \
	static __always_inline T A##_inc_return##order(A##_t *v) { return A##_inc_return(v); } \
	static __always_inline T A##_dec_return##order(A##_t *v) { return A##_dec_return(v); } \
	static __always_inline T A##_fetch_inc##order(A##_t *v) { return A##_fetch_inc(v); } \
	static __always_inline T A##_fetch_dec##order(A##_t *v) { return A##_fetch_dec(v); } \
	static __always_inline T A##_xchg##order(A##_t *v, T new) { return A##_xchg(v, new); } \
	static __always_inline T A##_cmpxchg##order(A##_t *v, T old, T new) { return A##_cmpxchg(v, old, new); } \
	static __always_inline bool A##_try_cmpxchg##order(A##_t *v, T *old, T new) { return A##_try_cmpxchg(v, old, new); }

#define __DEFINE_ATOMIC(A, T) \
	static __always_inline T A##_read(const A##_t *v) { kasan_check_read(v, sizeof(*v)); return READ_ONCE(v->counter); } \
	static __always_inline void A##_set(A##_t *v, T i) { kasan_check_write(v, sizeof(*v)); WRITE_ONCE(v->counter, i); } \
	static __always_inline T A##_read_acquire(const A##_t *v) { T i = A##_read(v); barrier(); return i; } \
	static __always_inline void A##_set_release(A##_t *v, T i) { barrier(); A##_set(v, i); } \
	__DEFINE_ATOMIC_OP(A, T, add, "ldaddal", i) \
	__DEFINE_ATOMIC_OP(A, T, sub, "ldaddal", -i) \
	__DEFINE_ATOMIC_OP(A, T, or, "ldsetal", i) \
	__DEFINE_ATOMIC_OP(A, T, xor, "ldeoral", i) \
	__DEFINE_ATOMIC_OP(A, T, and, "ldclral", ~i) \
	__DEFINE_ATOMIC_OP(A, T, andnot, "ldclral", i) \
	static __always_inline T A##_add_return(T i, A##_t *v) { return A##_fetch_add(i, v) + i; } \
	static __always_inline T A##_sub_return(T i, A##_t *v) { return A##_fetch_sub(i, v) - i; } \
	static __always_inline void A##_inc(A##_t *v) { A##_add(1, v); } \
	static __always_inline void A##_dec(A##_t *v) { A##_sub(1, v); } \
	static __always_inline T A##_fetch_inc(A##_t *v) { return A##_fetch_add(1, v); } \
	static __always_inline T A##_fetch_dec(A##_t *v) { return A##_fetch_sub(1, v); } \
	static __always_inline T A##_inc_return(A##_t *v) { return A##_add_return(1, v); } \
	static __always_inline T A##_dec_return(A##_t *v) { return A##_sub_return(1, v); } \
	static __always_inline bool A##_sub_and_test(T i, A##_t *v) { return A##_sub_return(i, v) == 0; } \
	static __always_inline bool A##_dec_and_test(A##_t *v) { return A##_dec_return(v) == 0; } \
	static __always_inline bool A##_inc_and_test(A##_t *v) { return A##_inc_return(v) == 0; } \
	static __always_inline bool A##_add_negative(T i, A##_t *v) { return A##_add_return(i, v) < 0; } \
	static __always_inline T A##_xchg(A##_t *v, T new) { return xchg(&v->counter, new); } \
	static __always_inline T A##_cmpxchg(A##_t *v, T old, T new) { return cmpxchg(&v->counter, old, new); } \
	static __always_inline bool A##_try_cmpxchg(A##_t *v, T *old, T new) { return try_cmpxchg(&v->counter, old, new); } \
	static __always_inline T A##_fetch_add_unless(A##_t *v, T i, T unless) { return __add_while(v, i, old != unless); } \
	static __always_inline bool A##_add_unless(A##_t *v, T i, T unless) { return A##_fetch_add_unless(v, i, unless) != unless; } \
	static __always_inline bool A##_inc_not_zero(A##_t *v) { return A##_add_unless(v, 1, 0); } \
	static __always_inline bool A##_inc_unless_negative(A##_t *v) { return __add_while(v, 1, old >= 0) >= 0; } \
	static __always_inline bool A##_dec_unless_positive(A##_t *v) { return __add_while(v, -1, old <= 0) <= 0; } \
	static __always_inline T A##_dec_if_positive(A##_t *v) { return __add_while(v, -1, old > 0) - 1; } \
	__DEFINE_ATOMIC_ORDER(A, T, _relaxed) __DEFINE_ATOMIC_ORDER(A, T, _acquire) __DEFINE_ATOMIC_ORDER(A, T, _release)

/* Adds i if the test holds of the value, named old, and yields that value. */
#define __add_while(v, i, test) ({ \
	kasan_check_write(v, sizeof(*v)); \
	__auto_type old = READ_ONCE(v->counter); \
	for (typeof(old) seen; (test) && (seen = arch_cmpxchg(&v->counter, old, old + (i))) != old;) \
		old = seen; \
	old; \
})

__DEFINE_ATOMIC(atomic, int)
__DEFINE_ATOMIC(atomic64, s64)
__DEFINE_ATOMIC(atomic_long, long)
