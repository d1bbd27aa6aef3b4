/* The way into the kernel. */
#include <errno.h>
#include <stdarg.h>
#include <sys/syscall.h>

__thread int errno;

static long enter_kernel(long number, long a, long b, long c, long d, long e, long f)
{
	register long x0 __asm__("x0") = a, x1 __asm__("x1") = b, x2 __asm__("x2") = c;
	register long x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
	register long x8 __asm__("x8") = number;

	__asm__ volatile("svc #0" : "+r"(x0) : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5), "r"(x8) : "memory");
	return x0;
}

static long with_errno(long result)
{
	if (result < 0 && result >= -4095) {
		errno = -result;
		return -1;
	}
	return result;
}

/* RAW(name, args...) returns the kernel's own result, and CALL sets errno. */
#define RAW_(n, a, b, c, d, e, f, ...) enter_kernel(n, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define RAW(name, ...) RAW_(SYS_##name, ##__VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define CALL(name, ...) with_errno(RAW_(SYS_##name, ##__VA_ARGS__, 0, 0, 0, 0, 0, 0))

/* Declares an array with the first count variable arguments. */
#define WORDS(array, count, last)                 \
	long array[count];                        \
	va_list words;                            \
	va_start(words, last);                    \
	for (int i = 0; i < count; i++)           \
		array[i] = va_arg(words, long);   \
	va_end(words)

long syscall(long number, ...)
{
	WORDS(a, 6, number);
	return with_errno(enter_kernel(number, a[0], a[1], a[2], a[3], a[4], a[5]));
}
