/* Arithmetic: limits, rounding, powers of two, sizes. */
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
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN_T(type, a, b) MIN((type)(a), (type)(b))
#define MAX_T(type, a, b) MAX((type)(a), (type)(b))
#define min_not_zero(a, b) ({ __auto_type __a = (a); __auto_type __b = (b); !__a ? __b : !__b ? __a : min(__a, __b); })
#define abs_diff(a, b) ({ __auto_type __a = (a); __auto_type __b = (b); __a > __b ? __a - __b : __b - __a; })
#define in_range(value, start, length) ((u64)(value) - (u64)(start) < (u64)(length))
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) min_t(type, max_t(type, value, low), high)
#define clamp_val(value, low, high) clamp_t(typeof(value), value, low, high)
#define swap(a, b) do { typeof(a) __swapped = (a); (a) = (b); (b) = __swapped; } while (0)
#define abs(x) ({ __auto_type __signed_value = (x); __signed_value < 0 ? -__signed_value : __signed_value; })

#define ALIGN(x, to) (((x) + ((typeof(x))(to) - 1)) & ~((typeof(x))(to) - 1))
#define ALIGN_DOWN(x, to) ((x) & ~((typeof(x))(to) - 1))
#define PTR_ALIGN(ptr, to) ((typeof(ptr))ALIGN((unsigned long)(ptr), to))
#define PTR_ALIGN_DOWN(ptr, to) ((typeof(ptr))ALIGN_DOWN((unsigned long)(ptr), to))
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
#define upper_16_bits(n) ((u16)((n) >> 16))
#define lower_16_bits(n) ((u16)(n))
#define REPEAT_BYTE(x) (~0UL / 0xff * (x))
#define DIV_ROUND_DOWN_ULL(n, d) ((u64)(n) / (d))
#define DIV_ROUND_CLOSEST_ULL(n, d) DIV_ROUND_CLOSEST((u64)(n), d)
#define DIV64_U64_ROUND_UP DIV_ROUND_UP_ULL
#define mult_frac(x, n, d) ((x) / (d) * (n) + (x) % (d) * (n) / (d))

#define do_div(n, base) ({ u32 __base = (base), __remainder = (u64)(n) % __base; (n) = (u64)(n) / __base; __remainder; })
static inline u64 div_u64(u64 n, u32 d) { return n / d; }
static inline s64 div_s64(s64 n, s32 d) { return n / d; }
static inline u64 div64_u64(u64 n, u64 d) { return n / d; }
static inline s64 div64_s64(s64 n, s64 d) { return n / d; }
static inline u64 div_u64_rem(u64 n, u32 d, u32 *remainder) { *remainder = n % d; return n / d; }
static inline s64 div_s64_rem(s64 n, s32 d, s32 *remainder) { *remainder = n % d; return n / d; }
static inline u64 div64_u64_rem(u64 n, u64 d, u64 *remainder) { *remainder = n % d; return n / d; }
static inline u64 mul_u32_u32(u32 a, u32 b) { return (u64)a * b; }
static inline u64 mul_u64_u32_shr(u64 a, u32 b, unsigned int shift) { return (u128)a * b >> shift; }
static inline u32 reciprocal_scale(u32 value, u32 limit) { return (u64)value * limit >> 32; }
#define div64_ul div64_u64
#define div64_long div64_s64
#define sector_div do_div

static inline unsigned long int_sqrt(unsigned long n)
{
	unsigned long root = 0;

	for (unsigned long bit = 1UL << 31; bit; bit >>= 1)
		if ((root | bit) * (root | bit) <= n)
			root |= bit;
	return root;
}

static inline u64 int_pow(u64 base, unsigned int exponent)
{
	u64 power = 1;

	for (; exponent; exponent >>= 1, base *= base)
		if (exponent & 1)
			power *= base;
	return power;
}

#define ilog2(n) (63 - __builtin_clzll((u64)(n) | 1))
#define order_base_2(n) ((n) > 1 ? ilog2((n) - 1) + 1 : 0)
#define roundup_pow_of_two(n) (1UL << order_base_2(n))
#define rounddown_pow_of_two(n) (1UL << ilog2(n))
#define get_count_order(n) ((n) ? order_base_2(n) : -1)
static inline bool is_power_of_2(unsigned long n) { return n && !(n & (n - 1)); }

#define SZ_1 0x1
#define SZ_2 0x2
#define SZ_4 0x4
#define SZ_8 0x8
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
#define SZ_2G 0x80000000
#define SZ_4G 0x100000000ULL
