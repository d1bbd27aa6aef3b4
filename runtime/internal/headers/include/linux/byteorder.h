/* Byte order and unaligned access. The machine is little-endian. */
#pragma once

#define __LITTLE_ENDIAN 1234
#define __LITTLE_ENDIAN_BITFIELD

#define swab16(x) __builtin_bswap16(x)
#define swab32(x) __builtin_bswap32(x)
#define swab64(x) ((u64)__builtin_bswap64(x))
#define cpu_to_le16(x) ((u16)(x))
#define cpu_to_le32(x) ((u32)(x))
#define cpu_to_le64(x) ((u64)(x))
#define le16_to_cpu(x) ((u16)(x))
#define le32_to_cpu(x) ((u32)(x))
#define le64_to_cpu(x) ((u64)(x))
#define cpu_to_be16(x) swab16(x)
#define cpu_to_be32(x) swab32(x)
#define cpu_to_be64(x) swab64(x)
#define be16_to_cpu(x) swab16(x)
#define be32_to_cpu(x) swab32(x)
#define be64_to_cpu(x) swab64(x)
#define htons(x) swab16(x)
#define htonl(x) swab32(x)
#define ntohs(x) swab16(x)
#define ntohl(x) swab32(x)
#define __cpu_to_le16 cpu_to_le16
#define __le16_to_cpu le16_to_cpu
#define __cpu_to_le32 cpu_to_le32
#define __le32_to_cpu le32_to_cpu
#define __cpu_to_le64 cpu_to_le64
#define __le64_to_cpu le64_to_cpu
#define __cpu_to_be16 cpu_to_be16
#define __be16_to_cpu be16_to_cpu
#define __cpu_to_be32 cpu_to_be32
#define __be32_to_cpu be32_to_cpu
#define __cpu_to_be64 cpu_to_be64
#define __be64_to_cpu be64_to_cpu

#define __unaligned_at(type, ptr) (((struct { type value; } __packed *)(ptr))->value)
#define get_unaligned(ptr) __unaligned_at(typeof(*(ptr)), ptr)
#define put_unaligned(x, ptr) ((void)(__unaligned_at(typeof(*(ptr)), ptr) = (x)))

#define __DEFINE_ORDER(order, bits) \
	static inline u##bits order##bits##_to_cpup(const u##bits *p) { return order##bits##_to_cpu(*p); } \
	static inline void order##bits##_add_cpu(u##bits *p, u##bits x) { *p = cpu_to_##order##bits(order##bits##_to_cpu(*p) + x); } \
	static inline void order##bits##_to_cpus(u##bits *p) { *p = order##bits##_to_cpu(*p); } \
	static inline void cpu_to_##order##bits##s(u##bits *p) { *p = cpu_to_##order##bits(*p); } \
	static inline u##bits get_unaligned_##order##bits(const void *p) \
	{ return order##bits##_to_cpu(__unaligned_at(u##bits, p)); } \
	static inline void put_unaligned_##order##bits(u##bits x, void *p) \
	{ __unaligned_at(u##bits, p) = cpu_to_##order##bits(x); }
__DEFINE_ORDER(le, 16)
__DEFINE_ORDER(le, 32)
__DEFINE_ORDER(le, 64)
__DEFINE_ORDER(be, 16)
__DEFINE_ORDER(be, 32)
__DEFINE_ORDER(be, 64)

static inline u32 get_unaligned_le24(const void *p) { return get_unaligned_le16(p) | ((const u8 *)p)[2] << 16; }
static inline u32 get_unaligned_be24(const void *p) { return get_unaligned_be16(p) << 8 | ((const u8 *)p)[2]; }
static inline void put_unaligned_le24(u32 x, void *p) { put_unaligned_le16(x, p); ((u8 *)p)[2] = x >> 16; }
static inline void put_unaligned_be24(u32 x, void *p) { put_unaligned_be16(x >> 8, p); ((u8 *)p)[2] = x; }
