#include <linux/ring.h>

/* GCC describes this inside its parent, as it does a lambda or a method of a local class. */
void outer(int event)
{
	noinline void inner(int times)
	{
		ring_push(event * times);
	}

	inner(events);
	inner(events);
}
