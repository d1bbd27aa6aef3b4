/* The forms of checking that are not the default, and the ways to opt out. */
//@ variant generic-inline --sanitizer kasan --instrument inline
//@ variant sw-outline --sanitizer kasan-sw-tags --instrument outline
//@ variant sw-brk --sanitizer kasan-sw-tags --instrument brk
//@ variant unoptimized --sanitizer kasan -O0
//@ options unchecked.c --no-sanitize unchecked.c
#include <linux/kasan.h>
#include "../scenario.h"

u32 peek_unchecked(u32 *p);

static noinline u32 *freed(void)
{
	u32 *p = alloc(32);

	kfree(p);
	return p;
}

/* The registers that are live across the report must survive it. */
//@ case checked
//@ output sum 15
void checked(void)
{
	long a = hide(1), b = hide(2), c = hide(4), d = hide(8);

	use(READ_ONCE(freed()[5])); //@ report slab-use-after-free in checked read=4 object.offset=20 bucket=freed
	pr_info("sum %ld\n", hide(a) + hide(b) + hide(c) + hide(d));
}

//@ case file_opts_out
//@ silent
void file_opts_out(void)
{
	use(peek_unchecked(freed()));
}

static noinline __no_sanitize_address u32 peek(volatile u32 *p)
{
	return *p;
}

//@ case function_opts_out
//@ silent
void function_opts_out(void)
{
	use(peek(freed()));
}

//@ generic-inline,sw-outline: case task_opts_out
void task_opts_out(void)
{
	u32 *p = freed();

	kasan_disable_current();
	use(READ_ONCE(p[5]));
	kasan_enable_current();
	use(READ_ONCE(p[6])); //@ report slab-use-after-free in task_opts_out object.offset=24 bucket=freed
}
