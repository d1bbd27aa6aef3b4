/* A tag fault that is checked late must come to light before its interrupt ends. */
//@ variant hw --sanitizer kasan-hw-tags --tag-check async
#include <linux/rcupdate.h>
#include <linux/timer.h>
#include "../scenario.h"

static int *stale;

static void forget(void)
{
	stale = alloc(sizeof(*stale));
	kfree(stale);
}

static void on_timer(struct timer_list *timer) { WRITE_ONCE(*stale, 1); }
static void on_grace_period(struct rcu_head *head) { WRITE_ONCE(*stale, 1); }

//@ case in_timer
//@ output Asynchronous fault: no details available
void in_timer(void)
{
	static DEFINE_TIMER(timer, on_timer);

	forget();
	mod_timer(&timer, jiffies + 1); //@ report invalid-access in mte_check_tfsr_el1 at=- bucket=timer
}

//@ case in_rcu_callback
//@ output Asynchronous fault: no details available
void in_rcu_callback(void)
{
	static struct rcu_head head;

	forget();
	call_rcu(&head, on_grace_period); //@ report invalid-access in mte_check_tfsr_el1 at=- bucket=timer
}
