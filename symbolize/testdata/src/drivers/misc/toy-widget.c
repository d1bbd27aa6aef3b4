#include <linux/ring.h>

#define section(name) __attribute__((section(name), used))

static const char name[] section(".modinfo") = "name=toy_widget";
static const char vermagic[] section(".modinfo") = "vermagic=6.12.0-toy SMP";

noinline void widget_poll(int event)
{
	ring_push(event);
}

section(".init.text") void widget_init(void)
{
	widget_poll(events);
	events = 13;
}

section(".exit.text") void widget_exit(void)
{
	trace(events);
	events = 14;
}
