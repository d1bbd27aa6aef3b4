/* Guests that would never finish. */
//@ options --sanitizer none
#include <linux/mutex.h>
#include <linux/sched.h>
#include "../scenario.h"

//@ case spin --max-steps 100000
//@ output budget of 100000 instructions used up
void spin(void)
{
	asm volatile("1: b 1b"); //@ report watchdog in spin bucket=spin
}

//@ case busy --max-steps 100000
//@ output budget of 100000 instructions used up; --max-steps raises it
//@ no-output soft lockup
void busy(void)
{
	for (;;)
		schedule(); //@ report panic in __schedule bucket=yielding
}

static DEFINE_MUTEX(config_lock);

//@ case deadlock
void deadlock(void)
{
	mutex_lock(&config_lock);
	mutex_lock(&config_lock); //@ report hung-task in deadlock bucket=deadlock
}

//@ case recurse
noinline void recurse(void)
{
	char frame[2000]; //@ report stack-overflow in recurse bucket=recurse

	if (hide(1))
		recurse();
	use(frame);
}

//@ case hoard --memory 16
//@ output page allocation failure: order:8
//@ output ran out
void hoard(void)
{
	while (alloc(1 << 20)) //@ report allocation-failure in hoard bucket=hoard
		;
	pr_info("ran out\n");
}
