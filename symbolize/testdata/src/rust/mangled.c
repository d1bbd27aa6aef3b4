#include <linux/ring.h>

/* C stands in for Rust and C++: only the names matter. */
void rust_drop(int event) __asm__("_RNvNtCs1a2b_6kernel4sync4drop");
void cxx_open(int event) __asm__("_ZN3gpu6Device4openEi");

void rust_drop(int event)
{
	trace(event);
	events = 11;
}

void cxx_open(int event)
{
	trace(event);
	events = 12;
}
