/* What nearly every file needs. */
#pragma once
#include <linux/bitmap.h>
#include <linux/bug.h>
#include <linux/byteorder.h>
#include <linux/cleanup.h>
#include <linux/errno.h>
#include <linux/jump_label.h>
#include <linux/kstrtox.h>
#include <linux/math.h>
#include <linux/overflow.h>
#include <linux/random.h>
#include <linux/string.h>

#define PAGE_SHIFT 12
#define PAGE_SIZE (1UL << PAGE_SHIFT)
#define NUMA_NO_NODE (-1)

#define EXPORT_SYMBOL(symbol) extern typeof(symbol) symbol
#define EXPORT_SYMBOL_GPL EXPORT_SYMBOL
#define EXPORT_SYMBOL_NS(symbol, space) EXPORT_SYMBOL(symbol)
#define EXPORT_SYMBOL_NS_GPL EXPORT_SYMBOL_NS

void __might_sleep(const char *file, int line);
#define might_sleep() __might_sleep(__FILE__, __LINE__)
#define might_sleep_if(test) do { if (test) might_sleep(); } while (0)
#define might_fault might_sleep

#define u64_to_user_ptr(x) ((void __user *)(uintptr_t)(x))
