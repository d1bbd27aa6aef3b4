/* Basic types and their limits. */
#pragma once

typedef signed char s8, __s8, int8_t;
typedef unsigned char u8, __u8, uint8_t, u_char;
typedef short s16, __s16, int16_t;
typedef unsigned short u16, __u16, uint16_t, ushort, __le16, __be16, umode_t;
typedef int s32, __s32, int32_t, pid_t;
typedef unsigned int u32, __u32, uint32_t, uint, __le32, __be32, gfp_t, dev_t, uid_t, gid_t, slab_flags_t;
typedef long long s64, __s64, int64_t, loff_t, ktime_t, time64_t;
typedef unsigned long long u64, __u64, uint64_t, __le64, __be64, phys_addr_t, dma_addr_t, resource_size_t, sector_t;
typedef unsigned long size_t, uintptr_t, ulong;
typedef long ssize_t, ptrdiff_t, intptr_t, off_t;
typedef unsigned short u_short, __sum16;
typedef unsigned int u_int, __wsum, __poll_t, fmode_t;
typedef unsigned long u_long, pgoff_t, kernel_ulong_t;
typedef __int128 s128;
typedef unsigned __int128 u128;
#define __aligned_u64 __u64 __attribute__((__aligned__(8)))
typedef _Bool bool;
enum { false, true };

#define NULL ((void *)0)
#define BITS_PER_BYTE 8
#define BITS_PER_LONG 64
#define BITS_PER_LONG_LONG 64

typedef __builtin_va_list va_list;
#if __has_feature(memory_sanitizer)
/* Gives the arguments their origins, which Clang leaves out on arm64. */
void __msan_va_start(va_list *list);
#define va_start(list, last) (__builtin_va_start(list, last), __msan_va_start(&(list)))
#else
#define va_start __builtin_va_start
#endif
#define va_arg __builtin_va_arg
#define va_copy __builtin_va_copy
#define va_end __builtin_va_end

#define U8_MAX ((u8)0xff)
#define U16_MAX ((u16)0xffff)
#define U32_MAX 0xffffffffU
#define U64_MAX 0xffffffffffffffffULL
#define S8_MAX ((s8)0x7f)
#define S16_MAX ((s16)0x7fff)
#define S32_MAX 0x7fffffff
#define S64_MAX 0x7fffffffffffffffLL
#define S8_MIN ((s8)(-S8_MAX - 1))
#define S16_MIN ((s16)(-S16_MAX - 1))
#define S32_MIN (-S32_MAX - 1)
#define S64_MIN (-S64_MAX - 1)
#define USHRT_MAX U16_MAX
#define SHRT_MAX S16_MAX
#define SHRT_MIN S16_MIN
#define UINT_MAX U32_MAX
#define INT_MAX S32_MAX
#define INT_MIN S32_MIN
#define ULONG_MAX (~0UL)
#define LONG_MAX 0x7fffffffffffffffL
#define LONG_MIN (-LONG_MAX - 1)
#define ULLONG_MAX U64_MAX
#define LLONG_MAX S64_MAX
#define LLONG_MIN S64_MIN
#define SIZE_MAX ULONG_MAX
#define SSIZE_MAX LONG_MAX
#define UINTPTR_MAX ULONG_MAX
#define NAME_MAX 255
#define PATH_MAX 4096

typedef struct { int counter; } atomic_t;
typedef struct { s64 counter; } atomic64_t;
typedef atomic64_t atomic_long_t;

struct list_head { struct list_head *next, *prev; };
struct hlist_head { struct hlist_node *first; };
struct hlist_node { struct hlist_node *next, **pprev; };

struct callback_head {
	struct callback_head *next;
	void (*func)(struct callback_head *head);
};
#define rcu_head callback_head
typedef void (*rcu_callback_t)(struct rcu_head *head);

#define DECLARE_BITMAP(name, bits) unsigned long name[((bits) + 63) / 64]
