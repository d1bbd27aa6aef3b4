/* Atomic and bit operations, which the compiler cannot see into, are checked too. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/atomic.h>
#include <linux/bitops.h>
#include "../scenario.h"

static noinline void *past_the_end(void)
{
	return hide(kzalloc(80, GFP_KERNEL)) + 80;
}

//@ case counter
void counter(void)
{
	atomic_inc(past_the_end()); //@ report slab-out-of-bounds in counter access.kind=write bucket=counter
}

//@ generic,sw: case exchange
void exchange(void)
{
	atomic_long_cmpxchg(past_the_end(), 1, 2); //@ report slab-out-of-bounds in exchange write=8 bucket=exchange
}

//@ generic: case acquire
void acquire(void)
{
	use(smp_load_acquire((int *)past_the_end())); //@ report slab-out-of-bounds in acquire read=4 bucket=acquire
}

//@ generic,sw: case bits
void bits(void)
{
	unsigned long *map = past_the_end() - sizeof(long);

	set_bit(BITS_PER_LONG, map); //@ report slab-out-of-bounds in bits write=8 bucket=bits
	use(test_bit(BITS_PER_LONG, map)); //@ report slab-out-of-bounds in bits read=8 bucket=bits
}

//@ case in_bounds
//@ silent
//@ output 3 1
void in_bounds(void)
{
	atomic_t *count = past_the_end() - sizeof(*count);
	unsigned long *map = past_the_end() - sizeof(long);

	atomic_add(3, count);
	set_bit(BITS_PER_LONG - 1, map);
	pr_info("%d %d\n", atomic_read(count), test_and_clear_bit(BITS_PER_LONG - 1, map));
}
