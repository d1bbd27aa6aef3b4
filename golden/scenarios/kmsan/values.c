/* Shadow is exact to the bit, and four bytes share an origin. */
//@ options --sanitizer kmsan --instrument lazy
#include <linux/kmsan.h>

#include "use.h"

static noinline void show_shadow(const char *name, volatile void *value)
{
	pr_info("shadow of %s: %#010x\n", name, *(u32 *)kmsan_get_metadata((void *)value, false));
}

//@ case or_with_ones
//@ silent
//@ output shadow of a: 0x00000000
//@ output shadow of b: 0xffffffff
//@ output shadow of c: 0xffffff00
void or_with_ones(void)
{
	volatile int a = 0xff, b, c;

	c = a | b;
	show_shadow("a", &a);
	show_shadow("b", &b);
	show_shadow("c", &c);
	USE(c & 0xff);
}

//@ case and_and_shift
//@ silent
//@ output shadow of masked: 0x00000ff0
//@ output shadow of shifted: 0x000ff000
void and_and_shift(void)
{
	volatile u32 mask = 0xff0, unknown, masked, shifted;

	masked = unknown & mask;
	shifted = masked << 8;
	show_shadow("masked", &masked);
	show_shadow("shifted", &shifted);
}

struct flags {
	u8 ready : 1, busy : 1;
};

//@ case one_bit
void one_bit(void)
{
	volatile struct flags *flags = kmalloc(sizeof(*flags), GFP_KERNEL); //@ label flags

	flags->ready = 1;
	USE(flags->ready);
	USE(flags->busy); //@ report uninit-value in one_bit origin=flags
}

//@ case sum_has_the_origin_of_its_unknown_term
void sum_has_the_origin_of_its_unknown_term(void)
{
	volatile int a = 42, b, c;

	c = a + b; //@ label sum
	USE(c); //@ report uninit-value in sum_has_the_origin_of_its_unknown_term origin.variable=b store=sum
}

/* The union is volatile so that the halves really meet in memory. */
static noinline int combine(short bottom, short top)
{
	volatile union {
		struct { short bottom, top; };
		int whole;
	} word;

	word.bottom = bottom;
	word.top = top;
	return word.whole;
}

//@ case combine_one_unknown_half
//@ output shadow of both: 0xffff0000
void combine_one_unknown_half(void)
{
	volatile short low = 1, high;
	volatile int both = combine(low, high);

	show_shadow("both", &both);
	USE(both & 0xffff);
	USE(both >> 16); //@ report uninit-value in combine_one_unknown_half origin.variable=high
}

//@ case combine_two_unknown_halves
//@ output shadow of both: 0xffffffff
void combine_two_unknown_halves(void)
{
	volatile short low, high;
	volatile int both = combine(low, high);

	show_shadow("both", &both);
	/* The second store replaced the origin of the whole word. */
	USE(both & 0xffff); //@ report uninit-value in combine_two_unknown_halves origin.variable=high
}
