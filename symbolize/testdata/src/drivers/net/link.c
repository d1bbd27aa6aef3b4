#include <linux/ring.h>

static noinline void flush(int event)
{
	trace(event);
	events = 8;
}

static noinline void reset(int event)
{
	trace(event);
	trace(events);
	events = 9;
}

void link_poll(int event)
{
	dispatch(flush);
	reset(event);
	events = 10;
}
