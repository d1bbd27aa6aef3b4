/* Entry points, and what a module says about itself. Guests are built in, so that is dropped. */
#pragma once
/* Linux's brings in all of these, and drivers count on that. */
#include <linux/idr.h>
#include <linux/llist.h>
#include <linux/notifier.h>
#include <linux/slab.h>
#include <linux/srcu.h>

#define KERNEL_VERSION(major, minor, patch) ((major) << 16 | (minor) << 8 | (patch))
#define LINUX_VERSION_CODE KERNEL_VERSION(6, 12, 0)

#define __initcall_at(level, fn) static int (*const __UNIQUE_ID(initcall))(void) __used __section(".initcall." #level) = fn;
#define early_initcall(fn) __initcall_at(0, fn)
#define core_initcall(fn) __initcall_at(1, fn)
#define postcore_initcall(fn) __initcall_at(2, fn)
#define arch_initcall(fn) __initcall_at(3, fn)
#define subsys_initcall(fn) __initcall_at(4, fn)
#define fs_initcall(fn) __initcall_at(5, fn)
#define device_initcall(fn) __initcall_at(6, fn)
#define late_initcall(fn) __initcall_at(7, fn)
#define module_init(fn) device_initcall(fn)
#define __initcall device_initcall
#define pure_initcall early_initcall
#define subsys_initcall_sync subsys_initcall
#define late_initcall_sync late_initcall
#define __exit_p(fn) fn
#define module_exit(fn) static void (*const __UNIQUE_ID(exitcall))(void) __used __section(".exitcall") = fn;

struct module;
#define THIS_MODULE ((struct module *)0)
#define try_module_get(module) true
#define __module_get(module) ((void)0)
#define module_put(module) ((void)0)

#define MODULE_INFO(tag, text) static_assert(1)
#define MODULE_ALIAS(text) MODULE_INFO(alias, text)
#define MODULE_AUTHOR(text) MODULE_INFO(author, text)
#define MODULE_DESCRIPTION(text) MODULE_INFO(description, text)
#define MODULE_DEVICE_TABLE(type, table) MODULE_INFO(alias, table)
#define MODULE_IMPORT_NS(name) MODULE_INFO(import_ns, name)
#define MODULE_LICENSE(text) MODULE_INFO(license, text)
#define MODULE_PARM_DESC(name, text) MODULE_INFO(parm, text)
#define MODULE_VERSION(text) MODULE_INFO(version, text)
#define MODULE_FIRMWARE(text) MODULE_INFO(firmware, text)
#define MODULE_SOFTDEP(text) MODULE_INFO(softdep, text)
#define __MODULE_STRING __stringify

/* What --param needs in order to set one. */
struct kernel_param { const char *name, *type; void *var; size_t size, capacity; void *count; };
#define __module_param(name, type, ...) static const struct kernel_param __param_##name __used __section("__param") = \
	{ KBUILD_MODNAME "." #name, #type, __VA_ARGS__ }
#define module_param_named(name, var, type, mode) __module_param(name, type, &(var), sizeof(var))
#define module_param(name, type, mode) module_param_named(name, name, type, mode)
#define module_param_string(name, var, size, mode) __module_param(name, string, var, size)
#define module_param_array_named(name, var, type, count, mode) __module_param(name, type, var, sizeof(*var), ARRAY_SIZE(var), count)
#define module_param_array(name, type, count, mode) module_param_array_named(name, name, type, count, mode)
#define module_param_unsafe module_param

#define S_IRUSR 0400
#define S_IWUSR 0200
#define S_IRGRP 0040
#define S_IROTH 0004
#define S_IRUGO 0444
#define S_IWGRP 0020
#define S_IWOTH 0002
#define S_IWUGO 0222
