/* Random numbers, which come from the run's seed. */
#pragma once

u64 get_random_u64(void);
void get_random_bytes(void *buf, size_t size);
#define get_random_long() ((unsigned long)get_random_u64())
#define get_random_u32() ((u32)get_random_u64())
#define get_random_u16() ((u16)get_random_u64())
#define get_random_u8() ((u8)get_random_u64())
static inline u32 get_random_u32_below(u32 limit) { return (u64)get_random_u32() * limit >> 32; }
static inline u32 get_random_u32_inclusive(u32 low, u32 high) { return low + get_random_u32_below(high - low + 1); }
static inline u32 get_random_u32_above(u32 floor) { return get_random_u32_inclusive(floor + 1, U32_MAX); }

#include <linux/kernel.h>
