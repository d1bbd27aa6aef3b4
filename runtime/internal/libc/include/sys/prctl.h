#pragma once
#include <linux/prctl.h>

int prctl(int option, ...);

/* The kernel wants whole registers, and zero in those that are not used. */
#define __prctl(option, a, b, c, d, ...) \
	(prctl)(option, (unsigned long)(a), (unsigned long)(b), (unsigned long)(c), (unsigned long)(d))
#define prctl(...) __prctl(__VA_ARGS__, 0, 0, 0, 0)
