/* Arithmetic that notices overflow, and sizes that stick at SIZE_MAX. */
#pragma once

#define type_max(t) ((typeof(t))(is_signed_type(typeof(t)) ? S64_MAX >> (64 - 8 * sizeof(t)) : U64_MAX))
#define type_min(t) ((typeof(t))(-type_max(t) - 1))
#define overflows_type(n, t) __builtin_add_overflow(n, 0, &(typeof(t)){ 0 })
#define __wrapping(op, type, a, b) ({ type __wrapped; __builtin_##op##_overflow(a, b, &__wrapped); __wrapped; })
#define wrapping_add(type, a, b) __wrapping(add, type, a, b)
#define wrapping_sub(type, a, b) __wrapping(sub, type, a, b)
#define wrapping_mul(type, a, b) __wrapping(mul, type, a, b)

#define check_shl_overflow(a, shift, result) ({ \
	__auto_type __value = (a); \
	u64 __by = (shift); \
	__auto_type __shifted = (result); \
	bool __too_far = __by >= 8 * sizeof(*__shifted); \
	*__shifted = (u64)__value << (__too_far ? 0 : __by); \
	__too_far || __value < 0 || *__shifted < 0 || *__shifted >> __by != __value; \
})
#define check_add_overflow(a, b, result) __builtin_add_overflow(a, b, result)
#define check_sub_overflow(a, b, result) __builtin_sub_overflow(a, b, result)
#define check_mul_overflow(a, b, result) __builtin_mul_overflow(a, b, result)
static __always_inline size_t size_add(size_t a, size_t b) { return a + b < a ? SIZE_MAX : a + b; }
static __always_inline size_t size_mul(size_t a, size_t b) { return b && a > SIZE_MAX / b ? SIZE_MAX : a * b; }
static __always_inline size_t size_sub(size_t a, size_t b) { return a == SIZE_MAX || a < b ? SIZE_MAX : a - b; }
#define array_size(a, b) size_mul(a, b)
#define array3_size(a, b, c) size_mul(size_mul(a, b), c)

/* With a constant count these are constants, and may size an array. */
#define flex_array_size(ptr, member, count) \
	__builtin_choose_expr(__builtin_constant_p(count), (count) * sizeof(*(ptr)->member), size_mul(count, sizeof(*(ptr)->member)))
#define struct_size(ptr, member, count) \
	__builtin_choose_expr(__builtin_constant_p(count), sizeof(*(ptr)) + flex_array_size(ptr, member, count), \
			      size_add(sizeof(*(ptr)), flex_array_size(ptr, member, count)))
#define struct_size_t(type, member, count) struct_size((type *)NULL, member, count)
#define DEFINE_RAW_FLEX(type, name, member, count) \
	union { u8 bytes[struct_size_t(type, member, count)]; type object; } name##_storage = {}; \
	type *name = &name##_storage.object
#define DEFINE_FLEX(type, name, member, counter, count) DEFINE_RAW_FLEX(type, name, member, count); name->counter = (count)

#include <linux/kernel.h>
