/* Parking a kernel thread, and threads that serve a queue. Starting and stopping are in sched.h. */
#pragma once
#include <linux/slab.h>

enum { __KTHREAD_SHOULD_PARK = 1, __KTHREAD_PARKED = 2 };
#define __kthread_has(task, flag) (READ_ONCE((task)->flags) & (flag))
static inline bool kthread_should_park(void) { return __kthread_has(current, __KTHREAD_SHOULD_PARK); }

static inline void kthread_parkme(void)
{
	if (!kthread_should_park())
		return;
	__lse("ldset", &current->flags, __KTHREAD_PARKED);
	wake_up_var(current);
	wait_event_idle(bit_wait_table, !__kthread_has(current, __KTHREAD_PARKED) || kthread_should_stop());
	if (kthread_should_stop())
		WRITE_ONCE(current->flags, 0);
}

static inline int kthread_park(struct task_struct *task)
{
	__lse("ldset", &task->flags, __KTHREAD_SHOULD_PARK);
	wake_up_process(task);
	wait_var_event(task, __kthread_has(task, __KTHREAD_PARKED));
	return 0;
}

static inline void kthread_unpark(struct task_struct *task)
{
	WRITE_ONCE(task->flags, 0);
	wake_up_var(task);
}

/* A worker is an ordered workqueue. */
#define kthread_worker workqueue_struct
#define kthread_work work_struct
#define kthread_delayed_work delayed_work
#define kthread_create_worker(flags, ...) (__kthread_create_worker(__VA_ARGS__) ?: ERR_PTR(-ENOMEM))
#define __kthread_create_worker(name, ...) alloc_ordered_workqueue(name, 0, ##__VA_ARGS__)
#define kthread_destroy_worker destroy_workqueue
#define kthread_flush_worker flush_workqueue
#define kthread_init_work INIT_WORK
#define kthread_init_delayed_work INIT_DELAYED_WORK
#define kthread_queue_work queue_work
#define kthread_queue_delayed_work queue_delayed_work
#define kthread_mod_delayed_work mod_delayed_work
#define kthread_flush_work flush_work
#define kthread_cancel_work_sync cancel_work_sync
#define kthread_cancel_delayed_work_sync cancel_delayed_work_sync
