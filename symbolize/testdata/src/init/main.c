#include <linux/ring.h>

const char linux_banner[] = "Linux version 6.12.0-toy (toy@toy) (cc) #1 SMP\n";
volatile int events;

void line_write(int event);
void link_poll(int event);

noinline void trace(int event)
{
	events = event;
}

noinline void complain(int code)
{
	events = -code;
}

noinline void panic(int code)
{
	for (;;)
		events = code;
}

noinline void dispatch(void (*handler)(int))
{
	handler(events);
	events = 3;
}

void start_kernel(void)
{
	line_write(events);
	link_poll(events);
	panic(events);
}
