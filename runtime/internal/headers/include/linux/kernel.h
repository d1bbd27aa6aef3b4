/* What nearly every file needs. */
#pragma once
#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/byteorder.h>
#include <linux/cleanup.h>
#include <linux/errno.h>
#include <linux/math.h>
#include <linux/string.h>

#define PAGE_SHIFT 12
#define PAGE_SIZE (1UL << PAGE_SHIFT)
#define NUMA_NO_NODE (-1)

#define EXPORT_SYMBOL(symbol) extern typeof(symbol) symbol
#define EXPORT_SYMBOL_GPL EXPORT_SYMBOL
#define might_sleep() ((void)0)
#define u64_to_user_ptr(x) ((void __user *)(uintptr_t)(x))

/* Random numbers come from the run's seed. */
u64 get_random_u64(void);
void get_random_bytes(void *buf, size_t size);
#define get_random_long() ((unsigned long)get_random_u64())
#define get_random_u32() ((u32)get_random_u64())
#define get_random_u16() ((u16)get_random_u64())
#define get_random_u8() ((u8)get_random_u64())
static inline u32 get_random_u32_below(u32 limit) { return (u64)get_random_u32() * limit >> 32; }
static inline u32 get_random_u32_inclusive(u32 low, u32 high) { return low + get_random_u32_below(high - low + 1); }
