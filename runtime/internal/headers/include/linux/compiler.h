/* Attributes and compile-time helpers. Every guest starts with this file. */
#pragma once
#include <linux/kconfig.h>
#include <linux/types.h>

#if __has_feature(address_sanitizer) || __has_feature(hwaddress_sanitizer)
#define __SANITIZE_ADDRESS__
#endif
#if __has_feature(memory_sanitizer)
#define __SANITIZE_MEMORY__
#endif

#define inline inline __attribute__((__gnu_inline__, __unused__))
#define __always_inline inline __attribute__((__always_inline__))
#define noinline __attribute__((__noinline__))
#define noinline_for_stack noinline
#define fallthrough __attribute__((__fallthrough__))
#define __alias(symbol) __attribute__((__alias__(#symbol)))
#define __aligned(n) __attribute__((__aligned__(n)))
#define __alloc_size(...) __attribute__((__alloc_size__(__VA_ARGS__), __malloc__))
#define __realloc_size(...) __attribute__((__alloc_size__(__VA_ARGS__)))
#define __always_unused __attribute__((__unused__))
#define __attribute_const__ __attribute__((__const__))
#define __cleanup(fn) __attribute__((__cleanup__(fn), __unused__))
#define __cold __attribute__((__cold__))
#define __flatten __attribute__((__flatten__))
#define __malloc __attribute__((__malloc__))
#define __maybe_unused __attribute__((__unused__))
#define __must_check __attribute__((__warn_unused_result__))
#define __noreturn __attribute__((__noreturn__))
#define __packed __attribute__((__packed__))
#define __printf(format, first) __attribute__((__format__(printf, format, first)))
#define __pure __attribute__((__pure__))
#define __scanf(format, first) __attribute__((__format__(scanf, format, first)))
#define __section(name) __attribute__((__section__(name)))
#define __uninitialized __attribute__((__uninitialized__))
#define __always_used __used __maybe_unused
#define __used __attribute__((__used__))
#define __weak __attribute__((__weak__))

#define __no_sanitize_address __attribute__((no_sanitize("address", "hwaddress")))
#define __no_kasan_or_inline __no_sanitize_address __maybe_unused
#ifdef __SANITIZE_MEMORY__
#define __no_sanitize_memory __attribute__((__disable_sanitizer_instrumentation__))
#define __no_kmsan_checks __attribute__((no_sanitize("kernel-memory", "memory")))
#else
#define __no_sanitize_memory
#define __no_kmsan_checks
#endif
#define noinstr noinline __no_sanitize_address __no_sanitize_memory

/* Marks that only checkers and the real linker read. */
#define __user
#define __kernel
#define __iomem
#define __rcu
#define __percpu
#define __force
#define __bitwise
#define __nonstring
#define __visible
#define __init
#define __exit
#define __ref
#define __initdata
#define __initconst
#define __exitdata
#define __read_mostly
#define __ro_after_init
#define __randomize_layout
#define __counted_by(member)
#define __must_hold(lock)
#define __acquires(lock)
#define __releases(lock)
#define __cond_acquires(lock)
#define __acquire(lock) ((void)0)
#define __release(lock) ((void)0)
#define __counted_by_le(member)
#define __counted_by_be(member)
#define __deprecated
#define __latent_entropy
#define __noclone
#define __nocfi
#define __noscs
#define __no_kcsan
#define __no_sanitize_coverage
#define __private
#define __refdata
#define __sched
#define __diag_push()
#define __diag_pop()
#define __diag_ignore(compiler, version, option, why)
#define __diag_ignore_all(option, why)
#define asmlinkage
#define notrace

#define L1_CACHE_BYTES 64
#define SMP_CACHE_BYTES 64
#define ____cacheline_aligned __aligned(64)
#define ____cacheline_aligned_in_smp __aligned(64)
#define __cacheline_aligned __aligned(64)
#define __cacheline_aligned_in_smp __aligned(64)
#define cache_line_size() 64
#define prefetch(ptr) __builtin_prefetch(ptr)
#define prefetchw(ptr) __builtin_prefetch(ptr, 1)

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define unreachable() __builtin_unreachable()
#define _RET_IP_ ((unsigned long)__builtin_return_address(0))
#define _THIS_IP_ ({ __label__ __here; __here: (unsigned long)&&__here; })

#define __stringify_1(...) #__VA_ARGS__
#define __stringify(...) __stringify_1(__VA_ARGS__)
#define ___PASTE(a, b) a##b
#define __PASTE(a, b) ___PASTE(a, b)
#define __UNIQUE_ID(prefix) __PASTE(__PASTE(__UNIQUE_ID_, prefix), __COUNTER__)

#define __same_type(a, b) __builtin_types_compatible_p(typeof(a), typeof(b))
#define offsetof(type, member) __builtin_offsetof(type, member)
#define sizeof_field(type, member) sizeof(((type *)0)->member)
#define offsetofend(type, member) (offsetof(type, member) + sizeof_field(type, member))
#define container_of(ptr, type, member) ((type *)((void *)(ptr) - offsetof(type, member)))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define container_of_const(ptr, type, member) \
	_Generic(ptr, const typeof(*(ptr)) *: (const type *)container_of(ptr, type, member), default: container_of(ptr, type, member))
#define typeof_member(type, member) typeof(((type *)0)->member)
#define typecheck(type, x) ((void)((type *)0 == (typeof(x) *)0), 1)
#define is_signed_type(type) ((type)-1 < (type)1)
#define is_unsigned_type(type) (!is_signed_type(type))
#define __is_constexpr(x) __builtin_constant_p(x)
#define __must_be_array(array) BUILD_BUG_ON_ZERO(__same_type(array, &(array)[0]))
#define __struct_size(ptr) __builtin_dynamic_object_size(ptr, 0)
#define __member_size(ptr) __builtin_dynamic_object_size(ptr, 1)
#define __DECLARE_FLEX_ARRAY DECLARE_FLEX_ARRAY
#define DECLARE_FLEX_ARRAY(type, name) struct { struct { } __empty_##name; type name[]; }
#define __struct_group(tag, name, attributes, ...) \
	union { struct { __VA_ARGS__ } attributes; struct tag { __VA_ARGS__ } attributes name; }
#define struct_group(name, ...) __struct_group(, name, , __VA_ARGS__)
#define struct_group_attr(name, attributes, ...) __struct_group(, name, attributes, __VA_ARGS__)
#define struct_group_tagged(tag, name, ...) __struct_group(tag, name, , __VA_ARGS__)

#define __static_assert(test, message, ...) _Static_assert(test, message)
#define static_assert(test, ...) __static_assert(test, ##__VA_ARGS__, #test)
void __build_bug(void) __attribute__((__error__("BUILD_BUG_ON failed")));
#ifdef __OPTIMIZE__
#define BUILD_BUG_ON(test) do { if (test) __build_bug(); } while (0)
#else
#define BUILD_BUG_ON(test) ((void)sizeof(!(test)))
#endif
#define BUILD_BUG_ON_MSG(test, message) BUILD_BUG_ON(test)
#define BUILD_BUG_ON_ZERO(test) ((int)sizeof(struct { int: -!!(test); }))
#define BUILD_BUG() BUILD_BUG_ON(1)
#define BUILD_BUG_ON_INVALID(test) ((void)sizeof((long)(test)))
#define BUILD_BUG_ON_NOT_POWER_OF_2(n) BUILD_BUG_ON(!(n) || ((n) & ((n) - 1)))
#define compiletime_assert(test, message) BUILD_BUG_ON(!(test))

#define barrier() asm volatile("" ::: "memory")
#define barrier_data(ptr) asm volatile("" :: "r"(ptr) : "memory")
#define OPTIMIZER_HIDE_VAR(var) asm("" : "=r"(var) : "0"(var))
#define RELOC_HIDE(ptr, offset) ((typeof(ptr))((unsigned long)(ptr) + (offset)))
#define data_race(expr) (expr)
#define absolute_pointer(value) RELOC_HIDE((void *)(value), 0)
#define array_index_nospec(index, size) ((typeof(index))((unsigned long)(index) < (size) ? (index) : 0))
#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define WRITE_ONCE(x, value) do { *(volatile typeof(x) *)&(x) = (value); } while (0)

static __no_sanitize_address __no_kmsan_checks __maybe_unused unsigned long __read_once_word_nocheck(const void *ptr)
{
	return READ_ONCE(*(const unsigned long *)ptr);
}
#define READ_ONCE_NOCHECK(x) ((typeof(x))__read_once_word_nocheck(&(x)))

#include <asm/barrier.h>
