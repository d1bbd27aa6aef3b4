/* Access to user memory. Each function stops at a bad address, and says so. */
#pragma once
#include <linux/kmsan.h>
#include <linux/slab.h>

/* These return the number of bytes left undone. copy_from_user zeroes those. */
unsigned long _copy_from_user(void *to, const void __user *from, unsigned long size);
unsigned long _copy_to_user(void __user *to, const void *from, unsigned long size);
unsigned long clear_user(void __user *to, unsigned long size);
#define copy_from_user(to, from, size) _copy_from_user(to, from, size)
#define copy_to_user(to, from, size) _copy_to_user(to, from, size)
#define __copy_from_user copy_from_user
#define __copy_to_user copy_to_user
#define __copy_from_user_inatomic copy_from_user
#define __copy_to_user_inatomic copy_to_user
#define __clear_user clear_user

long strncpy_from_user(char *to, const char __user *from, long limit);
long strnlen_user(const char __user *s, long limit);

bool __access_ok(const void __user *ptr, unsigned long size);
unsigned long __untagged_addr(unsigned long ptr);
#define access_ok(ptr, size) __access_ok((const void __user *)(ptr), size)
#define untagged_addr(ptr) ((typeof(ptr))__untagged_addr((unsigned long)(ptr)))

/* The comma takes any const off the type. */
#define get_user(x, ptr) ({ \
	typeof(((void)0, *(ptr))) __got; \
	int __get_error = _copy_from_user(&__got, (const void __user *)(ptr), sizeof(__got)) ? -EFAULT : 0; \
	(x) = __get_error ? 0 : __got; \
	__get_error; \
})
/* As in Linux, KMSAN reports a leak in the function that has the put_user. */
#define put_user(x, ptr) ({ \
	typeof(((void)0, *(ptr))) __put = (x); \
	void __user *__put_at = (void __user *)(ptr); \
	kmsan_copy_to_user(__put_at, &__put, sizeof(__put), 0); \
	kmsan_unpoison_memory(&__put, sizeof(__put)); \
	_copy_to_user(__put_at, &__put, sizeof(__put)) ? -EFAULT : 0; \
})
#define __get_user get_user
#define __put_user put_user

static inline void *__memdup_user(const void __user *from, size_t size, bool terminate)
{
	char *copy = kmalloc(size_add(size, terminate), GFP_KERNEL | __GFP_NOWARN);

	if (!copy)
		return ERR_PTR(-ENOMEM);
	if (copy_from_user(copy, from, size)) {
		kfree(copy);
		return ERR_PTR(-EFAULT);
	}
	if (terminate)
		copy[size] = 0;
	return copy;
}
#define memdup_user(from, size) __memdup_user(from, size, false)
#define memdup_user_nul(from, size) __memdup_user(from, size, true)
#define memdup_array_user(from, count, size) memdup_user(from, size_mul(count, size))
#define vmemdup_user memdup_user

static inline char *strndup_user(const char __user *s, long limit)
{
	long size = strnlen_user(s, limit);

	return !size ? ERR_PTR(-EFAULT) : size > limit ? ERR_PTR(-EINVAL) : memdup_user_nul(s, size - 1);
}

/* Returns 1 if all the bytes are zero, 0 if one is not, or -EFAULT. */
static inline int check_zeroed_user(const void __user *from, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		char byte;

		if (get_user(byte, (const char __user *)from + i))
			return -EFAULT;
		if (byte)
			return 0;
	}
	return 1;
}

static inline int copy_struct_from_user(void *to, size_t size, const void __user *from, size_t user_size)
{
	int zeroed = user_size > size ? check_zeroed_user(from + size, user_size - size) : 1;

	if (zeroed <= 0)
		return zeroed ?: -E2BIG;
	if (user_size < size)
		memset(to + user_size, 0, size - user_size);
	return copy_from_user(to, from, min(size, user_size)) ? -EFAULT : 0;
}

#define user_access_begin access_ok
#define user_read_access_begin access_ok
#define user_write_access_begin access_ok
#define user_access_end() ((void)0)
#define user_read_access_end user_access_end
#define user_write_access_end user_access_end
#define unsafe_get_user(x, ptr, label) do { if (get_user(x, ptr)) goto label; } while (0)
#define unsafe_put_user(x, ptr, label) do { if (put_user(x, ptr)) goto label; } while (0)
#define unsafe_copy_to_user(to, from, size, label) do { if (copy_to_user(to, from, size)) goto label; } while (0)
