/* Each task has its own context for parameters' shadow, and interrupts have another. */
//@ options --sanitizer kmsan --instrument lazy
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>

#include "use.h"

#define ROUNDS 20000

static volatile int spoiled, kept;
static volatile bool over;

static noinline int echo(int value)
{
	barrier();
	return HIDE(0) + value;
}

/* Leaves poison in the slots of the first parameter and of the result. */
static void spoil(void)
{
	volatile int unknown;

	kept = echo(unknown);
	spoiled++;
}

/* Would report if another context's poison got in between a caller and its callee. */
static void make_calls(void)
{
	for (int i = 0; i < ROUNDS; i++)
		USE(echo(i));
	over = true;
	pr_info("%s\n", spoiled >= 20 ? "interrupted often" : "hardly interrupted");
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	spoil();
	hrtimer_forward_now(timer, 1000);
	return over ? HRTIMER_NORESTART : HRTIMER_RESTART;
}

//@ case timer_in_a_call
//@ silent
//@ output interrupted often
void timer_in_a_call(void)
{
	static struct hrtimer timer;

	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	timer.function = tick;
	hrtimer_start(&timer, 1000, HRTIMER_MODE_REL);
	make_calls();
}

static int rival(void *unused)
{
	while (!over) {
		spoil();
		schedule();
	}
	return 0;
}

//@ case task_in_a_call
//@ silent
//@ output interrupted often
void task_in_a_call(void)
{
	kthread_run(rival, NULL, "rival");
	make_calls();
}

static DECLARE_COMPLETION(done);

static int bystander(void *unknown)
{
	USE(*(int *)unknown); //@ label bystander
	complete(&done);
	return 0;
}

/* Switching reports off nests, and holds for one task alone. */
//@ case reports_off
void reports_off(void)
{
	volatile int unknown;

	kmsan_disable_current();
	kmsan_disable_current();
	kmsan_enable_current();
	USE(unknown);
	kthread_run(bystander, (int *)&unknown, "bystander"); //@ report uninit-value in bystander at=bystander bucket=unknown
	wait_for_completion(&done);
	kmsan_enable_current();
	USE(unknown); //@ report uninit-value in reports_off bucket=unknown
}

static void construct(void *object)
{
	*(int *)object = 0;
	spoil();
}

/* Poison that one callback leaves reaches neither the next nor the kernel's result. */
//@ case callback
//@ silent
void callback(void)
{
	USE((u32)(unsigned long)kmem_cache_alloc(kmem_cache_create("built", 512, 0, 0, construct), GFP_KERNEL));
}
