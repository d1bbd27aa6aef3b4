/* Linux's own wait queues. Their files have no includes, since the scheduler builds them as one. */
#include <linux/hash.h>
#include <linux/kthread.h>
#include <linux/poll.h>
#include <linux/sched/debug.h>
#include <linux/sched/signal.h>
#include <linux/wait_bit.h>

/* Hints on where to run a task, from the scheduler's private header. */
#define WF_SYNC 0
#define WF_CURRENT_CPU 0

#include <kernel/sched/wait.c>
#include <kernel/sched/wait_bit.c>

int default_wake_function(wait_queue_entry_t *waiter, unsigned int mode, int flags, void *key)
{
	return wake_up_process(waiter->private);
}

bool kthread_should_stop_or_park(void) { return kthread_should_stop(); }

static int __init start_bit_waits(void)
{
	wait_bit_init();
	return 0;
}
early_initcall(start_bit_waits);
