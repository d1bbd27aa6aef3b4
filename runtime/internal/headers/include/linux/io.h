/* Device registers. There are no devices, so these work on memory that a guest sets aside for them. */
#pragma once
#include <linux/mm.h>

/* As on arm64 they are assembly, which no software sanitizer checks. */
#define __DEFINE_REGISTER(letter, bits, suffix, reg) \
	static __always_inline u##bits read##letter(const volatile void __iomem *addr) \
	{ u##bits value; asm volatile("ldr" suffix " %" reg "0, [%1]" : "=r"(value) : "r"(addr) : "memory"); return value; } \
	static __always_inline void write##letter(u##bits value, volatile void __iomem *addr) \
	{ asm volatile("str" suffix " %" reg "0, [%1]" :: "r"(value), "r"(addr) : "memory"); } \
	static __always_inline u##bits read##letter##_relaxed(const volatile void __iomem *addr) { return read##letter(addr); } \
	static __always_inline void write##letter##_relaxed(u##bits value, volatile void __iomem *addr) { write##letter(value, addr); } \
	static __always_inline u##bits ioread##bits(const volatile void __iomem *addr) { return read##letter(addr); } \
	static __always_inline void iowrite##bits(u##bits value, volatile void __iomem *addr) { write##letter(value, addr); }
__DEFINE_REGISTER(b, 8, "b", "w")
__DEFINE_REGISTER(w, 16, "h", "w")
__DEFINE_REGISTER(l, 32, "", "w")
__DEFINE_REGISTER(q, 64, "", "x")
