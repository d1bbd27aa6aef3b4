/* WARN and BUG: a brk instruction, and an entry in a table that says where it is. */
#pragma once
#include <linux/printk.h>

#define BUGFLAG_WARNING 1
#define BUGFLAG_ONCE 2
#define BUGFLAG_NO_CUT_HERE 8

/* The brk comes first, or the table's entry would take its line number. */
#define __BUG_FLAGS(flags) asm volatile( \
	"7002: brk 0x800\n" \
	".pushsection .rodata.str, \"aMS\", %progbits, 1\n" \
	"7001: .string " __stringify(__FILE__) "\n" \
	".popsection\n" \
	".pushsection __bug_table, \"a\"\n" \
	".balign 4\n" \
	".long 7002b - ., 7001b - .\n" \
	".short " __stringify(__LINE__) " & 0xffff, " __stringify(flags) "\n" \
	".popsection")

__printf(1, 2) void __warn_printk(const char *format, ...);

#define BUG() do { __BUG_FLAGS(0); unreachable(); } while (0)
#define BUG_ON(test) do { if (unlikely(test)) BUG(); } while (0)

#define __WARN_IF(test, action) ({ int __warned = !!(test); if (unlikely(__warned)) { action; } unlikely(__warned); })
#define __WARN_printf(...) ({ __warn_printk(__VA_ARGS__); __BUG_FLAGS(BUGFLAG_WARNING | BUGFLAG_NO_CUT_HERE); })
#define WARN_ON(test) __WARN_IF(test, __BUG_FLAGS(BUGFLAG_WARNING))
#define WARN_ON_ONCE(test) __WARN_IF(test, __BUG_FLAGS(BUGFLAG_WARNING | BUGFLAG_ONCE))
#define WARN(test, ...) __WARN_IF(test, __WARN_printf(__VA_ARGS__))
#define WARN_ONCE(test, ...) __WARN_IF(test, __once(__WARN_printf(__VA_ARGS__)))
#define WARN_RATELIMIT WARN

/* As in Linux without CONFIG_DEBUG_VM. */
#define VM_BUG_ON(test) BUILD_BUG_ON_INVALID(test)
#define VM_WARN_ON VM_BUG_ON
#define VM_WARN_ON_ONCE VM_BUG_ON
