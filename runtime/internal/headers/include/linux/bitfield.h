/* Fields within a word of either byte order. FIELD_GET and FIELD_PREP are in bitops.h. */
#pragma once
#include <linux/kernel.h>

#define __DEFINE_FIELD_OPS(name, type, to, from) \
	static __always_inline type name##_encode_bits(type value, type mask) { return to(FIELD_PREP(mask, value)); } \
	static __always_inline type name##_get_bits(type word, type mask) { return FIELD_GET(mask, from(word)); } \
	static __always_inline type name##_replace_bits(type word, type value, type mask) \
	{ return (word & ~to(mask)) | name##_encode_bits(value, mask); } \
	static __always_inline void name##p_replace_bits(type *word, type value, type mask) \
	{ *word = name##_replace_bits(*word, value, mask); }
#define __DEFINE_FIELDS(bits) \
	__DEFINE_FIELD_OPS(u##bits, u##bits, , ) \
	__DEFINE_FIELD_OPS(le##bits, u##bits, , ) \
	__DEFINE_FIELD_OPS(be##bits, u##bits, swab##bits, swab##bits)
__DEFINE_FIELD_OPS(u8, u8, , )
__DEFINE_FIELDS(16)
__DEFINE_FIELDS(32)
__DEFINE_FIELDS(64)
