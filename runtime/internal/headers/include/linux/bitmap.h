/* Arrays of bits. */
#pragma once
#include <linux/bitops.h>

#define BITMAP_FIRST_WORD_MASK(start) (~0UL << ((start) & 63))
#define BITMAP_LAST_WORD_MASK(bits) (~0UL >> (-(bits) & 63))
#define bitmap_size(bits) (BITS_TO_LONGS(bits) * sizeof(long))
#define bitmap_zero(map, bits) ((void)__builtin_memset(map, 0, bitmap_size(bits)))
#define bitmap_fill(map, bits) ((void)__builtin_memset(map, 0xff, bitmap_size(bits)))
#define bitmap_copy(to, from, bits) ((void)__builtin_memcpy(to, from, bitmap_size(bits)))
#define bitmap_empty(map, bits) (find_first_bit(map, bits) == (bits))
#define bitmap_full(map, bits) (find_first_zero_bit(map, bits) == (bits))
#define bitmap_alloc(bits, flags) ((unsigned long *)kmalloc(bitmap_size(bits), flags))
#define bitmap_zalloc(bits, flags) bitmap_alloc(bits, (flags) | __GFP_ZERO)
#define bitmap_free(map) kfree(map)

static inline void bitmap_set(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__set_bit(start++, map);
}

static inline void bitmap_clear(unsigned long *map, unsigned int start, unsigned int count)
{
	while (count--)
		__clear_bit(start++, map);
}

static inline unsigned int bitmap_weight(const unsigned long *map, unsigned int bits)
{
	unsigned int weight = 0;

	while (bits--)
		weight += test_bit(bits, map);
	return weight;
}

#define __DEFINE_BITMAP_OP(name, word) \
	static inline bool bitmap_##name(unsigned long *to, const unsigned long *a, const unsigned long *b, unsigned int bits) \
	{ \
		for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++) \
			to[i] = word; \
		return !bitmap_empty(to, bits); \
	}
__DEFINE_BITMAP_OP(and, a[i] & b[i])
__DEFINE_BITMAP_OP(andnot, a[i] & ~b[i])
__DEFINE_BITMAP_OP(or, a[i] | b[i])
__DEFINE_BITMAP_OP(xor, a[i] ^ b[i])
__DEFINE_BITMAP_OP(not, ~a[i])
#define bitmap_complement(to, from, bits) ((void)bitmap_not(to, from, NULL, bits))

#define __DEFINE_BITMAP_TEST(name, word, if_any) \
	static inline bool bitmap_##name(const unsigned long *a, const unsigned long *b, unsigned int bits) \
	{ \
		for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++) \
			if ((word) & (i == bits / 64 ? BITMAP_LAST_WORD_MASK(bits) : ~0UL)) \
				return if_any; \
		return !if_any; \
	}
__DEFINE_BITMAP_TEST(equal, a[i] ^ b[i], false)
__DEFINE_BITMAP_TEST(subset, a[i] & ~b[i], false)
__DEFINE_BITMAP_TEST(intersects, a[i] & b[i], true)

/* Returns more than size - count if there is no room. */
static inline unsigned long bitmap_find_next_zero_area(unsigned long *map, unsigned long size, unsigned long start,
						       unsigned int count, unsigned long align_mask)
{
	for (unsigned long taken;; start = taken + 1) {
		start = (find_next_zero_bit(map, size, start) + align_mask) & ~align_mask;
		if (start + count > size)
			return start + count;
		taken = find_next_bit(map, start + count, start);
		if (taken == start + count)
			return start;
	}
}

#include <linux/kernel.h>
