/* UBSAN's checks of array bounds and shifts. */
//@ options --sanitizer none --ubsan
#include "../scenario.h"

static struct { int rates[4], mode; } port;

//@ case index_past_the_end
//@ output index 4 is out of range for type 'int[4]'
void index_past_the_end(void)
{
	for (int i = 0; i < hide(3); i++) /* a place is reported once */
		port.rates[hide(4)] = 1; //@ report array-index-out-of-bounds in index_past_the_end bucket=index
}

//@ case negative_index
//@ output index -1 is out of range
void negative_index(void)
{
	use(port.rates[hide(-1)]); //@ report array-index-out-of-bounds in negative_index bucket=negative
}

//@ case shifts
//@ output shift exponent 64 is too large for 64-bit type 'unsigned long'
//@ output shift exponent -2 is negative
void shifts(void)
{
	use(1UL << hide(64)); //@ report shift-out-of-bounds in shifts
	use(8 >> hide(-2)); //@ report shift-out-of-bounds in shifts
}

//@ case within_range
//@ silent
void within_range(void)
{
	use(port.rates[hide(3)] + (1U << hide(31)));
}
