/* The last of the kernel's functions in an image is as small as the others. */
//@ options --sanitizer none
#include <linux/refcount.h>

//@ case underflow
//@ output pc : refcount_warn_saturate+0x8/0x10
void underflow(void)
{
	static refcount_t users;

	refcount_dec_and_test(&users); //@ report WARNING in underflow
	barrier();
}
