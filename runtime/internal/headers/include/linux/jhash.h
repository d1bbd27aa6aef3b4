/* Hashes of bytes and words. They spread as Linux's do, but their values differ. */
#pragma once
#include <linux/kernel.h>

#define jhash_size(bits) (1U << (bits))
#define jhash_mask(bits) (jhash_size(bits) - 1)

static inline u32 jhash_1word(u32 word, u32 seed)
{
	u64 mixed = ((u64)seed << 32 | word) * 0x9e3779b97f4a7c15ULL + 1;

	return (mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15ULL >> 32;
}

static inline u32 jhash_2words(u32 a, u32 b, u32 seed) { return jhash_1word(b, jhash_1word(a, seed)); }
static inline u32 jhash_3words(u32 a, u32 b, u32 c, u32 seed) { return jhash_1word(c, jhash_2words(a, b, seed)); }

static inline u32 jhash2(const u32 *words, u32 count, u32 seed)
{
	while (count--)
		seed = jhash_1word(*words++, seed);
	return seed;
}

static inline u32 jhash(const void *key, u32 size, u32 seed)
{
	for (const u8 *at = key; size--;)
		seed = jhash_1word(*at++, seed);
	return seed;
}
