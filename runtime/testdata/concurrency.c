/* Correct use of threads, locks, timers, work and RCU. It must stay silent under any seed. */
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/rculist.h>
#include "check.h"

enum { THREADS = 3, ROUNDS = 300 };

static DEFINE_SPINLOCK(lock);
static DEFINE_MUTEX(mutex);
static DECLARE_RWSEM(rwsem);
static DECLARE_COMPLETION(counted);
static int by_lock, by_mutex, by_rwsem;

static void add_slowly(int *counter)
{
	int old = READ_ONCE(*counter);

	for (int i = 0; i < 20; i++)
		cpu_relax();
	WRITE_ONCE(*counter, old + 1);
}

static int count(void *unused)
{
	for (int i = 0; i < ROUNDS; i++) {
		scoped_guard(spinlock_irqsave, &lock)
			add_slowly(&by_lock);
		down_write(&rwsem);
		add_slowly(&by_rwsem);
		up_write(&rwsem);
		guard(mutex)(&mutex);
		add_slowly(&by_mutex);
	}
	complete(&counted);
	return 0;
}

static void locks(void)
{
	for (int i = 0; i < THREADS; i++)
		kthread_run(count, NULL, "count/%d", i);
	for (int i = 0; i < THREADS; i++)
		wait_for_completion(&counted);
	CHECK(by_lock == THREADS * ROUNDS && by_mutex == by_lock && by_rwsem == by_lock);
	CHECK(!wait_for_completion_timeout(&counted, HZ) && !irqs_disabled() && !in_atomic());
}

static struct config { int value; struct rcu_head rcu; } __rcu *config;

static int read_config(void *unused)
{
	CHECK(!strcmp(current->comm, "reader"));
	while (!kthread_should_stop()) {
		scoped_guard(rcu) {
			struct config *seen = rcu_dereference(config);

			mdelay(9);
			CHECK(READ_ONCE(seen->value) == 1);
		}
		cond_resched();
	}
	return 42;
}

static void replace_config(void)
{
	struct config *fresh = kmalloc(sizeof(*fresh), GFP_KERNEL);

	fresh->value = 1;
	kfree_rcu(rcu_replace_pointer(config, fresh, true), rcu);
}

static void rcu(void)
{
	struct task_struct *reader;

	replace_config();
	reader = kthread_run(read_config, NULL, "reader");
	for (int i = 0; i < 20; i++) {
		msleep(1);
		replace_config();
	}
	CHECK(kthread_stop(reader) == 42);
}

static struct device_state {
	struct timer_list timer;
	struct hrtimer hrtimer;
	struct tasklet_struct tasklet;
	struct delayed_work poll;
	wait_queue_head_t changed;
	int ticks, fine_ticks, tasklets, polls;
} *state;

static void tick(struct timer_list *timer)
{
	struct device_state *s = from_timer(s, timer, timer);

	CHECK(in_interrupt());
	s->ticks++;
	tasklet_schedule(&s->tasklet);
	mod_timer(timer, jiffies + msecs_to_jiffies(100));
}

static enum hrtimer_restart fine_tick(struct hrtimer *timer)
{
	hrtimer_forward_now(timer, ms_to_ktime(1));
	return ++state->fine_ticks < 5 ? HRTIMER_RESTART : HRTIMER_NORESTART;
}

static void run_tasklet(struct tasklet_struct *tasklet)
{
	state->tasklets++;
	wake_up(&state->changed);
}

static void poll(struct work_struct *work)
{
	CHECK(in_task());
	state->polls++;
	msleep(10);
	schedule_delayed_work(to_delayed_work(work), 1);
}

static void timers(void)
{
	unsigned long start = jiffies;

	state = kzalloc(sizeof(*state), GFP_KERNEL);
	init_waitqueue_head(&state->changed);
	timer_setup(&state->timer, tick, 0);
	tasklet_setup(&state->tasklet, run_tasklet);
	hrtimer_init(&state->hrtimer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	state->hrtimer.function = fine_tick;
	INIT_DELAYED_WORK(&state->poll, poll);

	hrtimer_start(&state->hrtimer, ms_to_ktime(1), HRTIMER_MODE_REL);
	CHECK(!mod_timer(&state->timer, jiffies + HZ) && timer_pending(&state->timer));
	CHECK(schedule_delayed_work(&state->poll, 5) && !schedule_delayed_work(&state->poll, 5));
	CHECK(!wait_event_timeout(state->changed, state->tasklets, HZ / 2));
	wait_event(state->changed, state->tasklets == 3);
	CHECK(time_after(jiffies, start + HZ) && time_before(jiffies, start + 2 * HZ));
	CHECK(state->ticks == 3 && state->fine_ticks == 5 && state->polls > 10);
}

static struct work_struct steps[5];
static int steps_done;

static void step(struct work_struct *work)
{
	msleep(5 - (work - steps));
	CHECK(work - steps == steps_done++);
}

static void ordered_work(void)
{
	struct workqueue_struct *queue = alloc_ordered_workqueue("steps/%d", 0, 1);

	for (int i = 0; i < ARRAY_SIZE(steps); i++) {
		INIT_WORK(&steps[i], step);
		queue_work(queue, &steps[i]);
	}
	CHECK(cancel_work_sync(&steps[4]));
	flush_work(&steps[1]);
	CHECK(steps_done >= 2);
	destroy_workqueue(queue);
	CHECK(steps_done == 4);
}

static int __init start(void)
{
	locks();
	rcu();
	timers();
	ordered_work();
	return 0;
}

static void __exit stop(void)
{
	del_timer_sync(&state->timer);
	tasklet_kill(&state->tasklet);
	cancel_delayed_work_sync(&state->poll);
	kfree(state);
	pr_info("done\n");
}

module_init(start);
module_exit(stop);
