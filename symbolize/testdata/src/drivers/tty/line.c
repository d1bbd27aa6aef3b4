#include <linux/ring.h>

#ifdef SIBLING
#line 100
#endif
/* drivers/net/link.c has a flush of the same size, and a reset of another. */
static noinline void flush(int event)
{
	trace(event);
	events = 4;
}

static noinline void reset(int event)
{
	trace(event);
	events = 5;
}

void line_write(int event)
{
	ring_push(event);
	flush(events);
	reset(events);
#ifdef SIBLING
	reset(events);
#endif
	if (events == 99) {
		complain(event);
		events = 6;
	}
}

#ifdef __x86_64__
void line_check(int event)
{
	trace(event);
	__asm__ volatile("ud2");
	events = 7;
}
#endif
