/* Arithmetic: limits, rounding, powers of two, overflow. */
#pragma once

#define __choose(op, a, b, x, y) ({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define __choose_once(op, a, b) \
	__builtin_choose_expr(__builtin_constant_p((a) op (b)), (a) op (b) ? (a) : (b), \
			      __choose(op, a, b, __UNIQUE_ID(x), __UNIQUE_ID(y)))
#define min(a, b) __choose_once(<, a, b)
#define max(a, b) __choose_once(>, a, b)
#define min_t(type, a, b) ((type)min((type)(a), (type)(b)))
#define max_t(type, a, b) ((type)max((type)(a), (type)(b)))
#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define umin(a, b) min_t(u64, a, b)
#define umax(a, b) max_t(u64, a, b)
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)
#define clamp_val(value, low, high) clamp_t(typeof(value), value, low, high)
#define swap(a, b) do { typeof(a) __swapped = (a); (a) = (b); (b) = __swapped; } while (0)
#define abs(x) ({ __auto_type __signed_value = (x); __signed_value < 0 ? -__signed_value : __signed_value; })

#define ALIGN(x, to) (((x) + ((typeof(x))(to) - 1)) & ~((typeof(x))(to) - 1))
#define ALIGN_DOWN(x, to) ((x) & ~((typeof(x))(to) - 1))
#define PTR_ALIGN(ptr, to) ((typeof(ptr))ALIGN((unsigned long)(ptr), to))
#define IS_ALIGNED(x, to) (((x) & ((typeof(x))(to) - 1)) == 0)
#define round_up(x, to) ALIGN(x, to)
#define round_down(x, to) ALIGN_DOWN(x, to)
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#define DIV_ROUND_UP_ULL(n, d) DIV_ROUND_UP((u64)(n), d)
#define DIV_ROUND_CLOSEST(n, d) (((n) > 0) == ((d) > 0) ? ((n) + (d) / 2) / (d) : ((n) - (d) / 2) / (d))
#define roundup(x, to) (DIV_ROUND_UP(x, to) * (to))
#define rounddown(x, to) ((x) / (to) * (to))
#define upper_32_bits(n) ((u32)((u64)(n) >> 32))
#define lower_32_bits(n) ((u32)(n))

#define do_div(n, base) ({ u32 __base = (base), __remainder = (u64)(n) % __base; (n) = (u64)(n) / __base; __remainder; })
static inline u64 div_u64(u64 n, u32 d) { return n / d; }
static inline s64 div_s64(s64 n, s32 d) { return n / d; }
static inline u64 div64_u64(u64 n, u64 d) { return n / d; }
static inline s64 div64_s64(s64 n, s64 d) { return n / d; }
static inline u64 div_u64_rem(u64 n, u32 d, u32 *remainder) { *remainder = n % d; return n / d; }

#define ilog2(n) (63 - __builtin_clzll((u64)(n) | 1))
#define order_base_2(n) ((n) > 1 ? ilog2((n) - 1) + 1 : 0)
#define roundup_pow_of_two(n) (1UL << order_base_2(n))
#define rounddown_pow_of_two(n) (1UL << ilog2(n))
static inline bool is_power_of_2(unsigned long n) { return n && !(n & (n - 1)); }

#define check_add_overflow(a, b, result) __builtin_add_overflow(a, b, result)
#define check_sub_overflow(a, b, result) __builtin_sub_overflow(a, b, result)
#define check_mul_overflow(a, b, result) __builtin_mul_overflow(a, b, result)
static __always_inline size_t size_add(size_t a, size_t b) { return a + b < a ? SIZE_MAX : a + b; }
static __always_inline size_t size_mul(size_t a, size_t b) { return b && a > SIZE_MAX / b ? SIZE_MAX : a * b; }
#define array_size(a, b) size_mul(a, b)
#define array3_size(a, b, c) size_mul(size_mul(a, b), c)
#define flex_array_size(ptr, member, count) size_mul(count, sizeof(*(ptr)->member))
#define struct_size(ptr, member, count) size_add(sizeof(*(ptr)), flex_array_size(ptr, member, count))
#define struct_size_t(type, member, count) struct_size((type *)NULL, member, count)

#define SZ_16 0x10
#define SZ_32 0x20
#define SZ_64 0x40
#define SZ_128 0x80
#define SZ_256 0x100
#define SZ_512 0x200
#define SZ_1K 0x400
#define SZ_2K 0x800
#define SZ_4K 0x1000
#define SZ_8K 0x2000
#define SZ_16K 0x4000
#define SZ_32K 0x8000
#define SZ_64K 0x10000
#define SZ_128K 0x20000
#define SZ_256K 0x40000
#define SZ_512K 0x80000
#define SZ_1M 0x100000
#define SZ_2M 0x200000
#define SZ_4M 0x400000
#define SZ_8M 0x800000
#define SZ_16M 0x1000000
#define SZ_32M 0x2000000
#define SZ_64M 0x4000000
#define SZ_128M 0x8000000
#define SZ_256M 0x10000000
#define SZ_512M 0x20000000
#define SZ_1G 0x40000000
