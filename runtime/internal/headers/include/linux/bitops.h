/* Bits and bit fields. */
#pragma once
#include <linux/atomic.h>

#define BIT(n) (1UL << (n))
#define BIT_ULL(n) (1ULL << (n))
#define BIT_MASK(n) BIT((n) % 64)
#define BIT_WORD(n) ((n) / 64)
#define BITS_TO_LONGS(n) (((n) + 63) / 64)
#define BITS_TO_BYTES(n) (((n) + 7) / 8)
#define BITS_PER_TYPE(type) (sizeof(type) * 8)
#define GENMASK(high, low) (~0UL << (low) & ~0UL >> (63 - (high)))
#define GENMASK_ULL(high, low) ((u64)GENMASK(high, low))
#define FIELD_GET(mask, word) ((typeof(mask))(((word) & (mask)) >> __builtin_ctzll(mask)))
#define FIELD_PREP(mask, value) ((typeof(mask))(value) << __builtin_ctzll(mask) & (mask))
#define FIELD_PREP_CONST FIELD_PREP
#define FIELD_MAX(mask) FIELD_GET(mask, mask)
#define FIELD_FIT(mask, value) ((value) <= FIELD_MAX(mask))
#define BITS_TO_U32(n) (((n) + 31) / 32)
#define BITS_TO_U64 BITS_TO_LONGS

#define ffs(x) __builtin_ffs(x)
static __always_inline int fls(unsigned int x) { return x ? 32 - __builtin_clz(x) : 0; }
static __always_inline int fls64(u64 x) { return x ? 64 - __builtin_clzll(x) : 0; }
static __always_inline unsigned long __ffs(unsigned long x) { return __builtin_ctzl(x); }
static __always_inline unsigned long __fls(unsigned long x) { return 63 - __builtin_clzl(x); }
#define ffz(x) __ffs(~(x))
#define __ffs64 __ffs
#define fls_long fls64
#define hweight8(x) __builtin_popcount((u8)(x))
#define hweight16(x) __builtin_popcount((u16)(x))
#define hweight32(x) __builtin_popcount(x)
#define hweight64(x) __builtin_popcountll(x)
#define hweight_long(x) __builtin_popcountl(x)
static inline u8 rol8(u8 x, unsigned int n) { return __builtin_rotateleft8(x, n); }
static inline u8 ror8(u8 x, unsigned int n) { return __builtin_rotateright8(x, n); }
static inline u16 rol16(u16 x, unsigned int n) { return __builtin_rotateleft16(x, n); }
static inline u16 ror16(u16 x, unsigned int n) { return __builtin_rotateright16(x, n); }
static inline u32 rol32(u32 x, unsigned int n) { return __builtin_rotateleft32(x, n); }
static inline u32 ror32(u32 x, unsigned int n) { return __builtin_rotateright32(x, n); }
static inline u64 rol64(u64 x, unsigned int n) { return __builtin_rotateleft64(x, n); }
static inline u64 ror64(u64 x, unsigned int n) { return __builtin_rotateright64(x, n); }
static inline s32 sign_extend32(u32 x, int bit) { return (s32)(x << (31 - bit)) >> (31 - bit); }
static inline s64 sign_extend64(u64 x, int bit) { return (s64)(x << (63 - bit)) >> (63 - bit); }

static __always_inline bool test_bit(unsigned long n, const volatile unsigned long *map)
{
	return map[BIT_WORD(n)] >> n % 64 & 1;
}

#define __DEFINE_BITOP(name, insn, op) \
	static __always_inline bool test_and_##name##_bit(unsigned long n, volatile unsigned long *map) \
	{ return __lse(insn, map + BIT_WORD(n), BIT_MASK(n)) & BIT_MASK(n); } \
	static __always_inline void name##_bit(unsigned long n, volatile unsigned long *map) \
	{ test_and_##name##_bit(n, map); } \
	static __always_inline bool __test_and_##name##_bit(unsigned long n, volatile unsigned long *map) \
	{ \
		unsigned long *word = (unsigned long *)map + BIT_WORD(n), old = *word; \
		*word = old op BIT_MASK(n); \
		return old & BIT_MASK(n); \
	} \
	static __always_inline void __##name##_bit(unsigned long n, volatile unsigned long *map) \
	{ __test_and_##name##_bit(n, map); }
__DEFINE_BITOP(set, "ldsetal", |)
__DEFINE_BITOP(clear, "ldclral", & ~)
__DEFINE_BITOP(change, "ldeoral", ^)
#define clear_bit_unlock clear_bit
#define test_bit_acquire test_bit
#define __assign_bit(n, map, value) ((value) ? __set_bit(n, map) : __clear_bit(n, map))
#define assign_bit(n, map, value) ((value) ? set_bit(n, map) : clear_bit(n, map))

static __always_inline bool test_and_set_bit_lock(unsigned long n, volatile unsigned long *map)
{
	u64 mask = BIT_MASK(n), old = 0;

	kasan_check_write(map + BIT_WORD(n), sizeof(*map));
	if (test_bit(n, map))
		return true;
	__lse_sized("ldsetal", map + BIT_WORD(n), mask, old);
	return old & BIT_MASK(n);
}

static __always_inline void __clear_bit_unlock(unsigned long n, volatile unsigned long *map)
{
	kasan_check_write(map + BIT_WORD(n), sizeof(*map));
	smp_store_release(map + BIT_WORD(n), map[BIT_WORD(n)] & ~BIT_MASK(n));
}

static __always_inline bool xor_unlock_is_negative_byte(unsigned long mask, volatile unsigned long *word)
{
	return __lse("ldeoral", word, mask) & BIT(7);
}

static inline unsigned long __find_next(const unsigned long *map, unsigned long size, unsigned long n, bool wanted)
{
	while (n < size && test_bit(n, map) != wanted)
		n++;
	return n < size ? n : size;
}
#define find_next_bit(map, size, from) __find_next(map, size, from, true)
#define find_next_zero_bit(map, size, from) __find_next(map, size, from, false)
#define find_first_bit(map, size) find_next_bit(map, size, 0)
#define find_first_zero_bit(map, size) find_next_zero_bit(map, size, 0)
#define for_each_set_bit(n, map, size) for ((n) = 0; ((n) = find_next_bit(map, size, n)) < (size); (n)++)
#define for_each_clear_bit(n, map, size) for ((n) = 0; ((n) = find_next_zero_bit(map, size, n)) < (size); (n)++)
#define for_each_set_bit_from(n, map, size) for (; ((n) = find_next_bit(map, size, n)) < (size); (n)++)
#define for_each_clear_bit_from(n, map, size) for (; ((n) = find_next_zero_bit(map, size, n)) < (size); (n)++)

static inline unsigned long find_last_bit(const unsigned long *map, unsigned long size)
{
	for (unsigned long n = size; n--;)
		if (test_bit(n, map))
			return n;
	return size;
}
