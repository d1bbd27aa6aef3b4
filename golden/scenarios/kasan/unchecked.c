/* Part of instrumentation.c, built without the sanitizer. */
#include <linux/types.h>

u32 peek_unchecked(u32 *p)
{
	return *(volatile u32 *)p;
}
