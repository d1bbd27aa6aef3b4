/* Work that runs later, in a kernel thread. */
#pragma once
#include <linux/timer.h>

struct workqueue_struct;
struct work_struct;
typedef void (*work_func_t)(struct work_struct *work);

struct work_struct {
	atomic_long_t data;
	struct list_head entry;
	work_func_t func;
};

struct delayed_work {
	struct work_struct work;
	struct timer_list timer;
	struct workqueue_struct *wq;
	int cpu;
};

void delayed_work_timer_fn(struct timer_list *timer);

#define __WORK_INITIALIZER(name, fn) { .entry = LIST_HEAD_INIT((name).entry), .func = (fn) }
#define DECLARE_WORK(name, fn) struct work_struct name = __WORK_INITIALIZER(name, fn)
#define DECLARE_DELAYED_WORK(name, fn) \
	struct delayed_work name = { __WORK_INITIALIZER((name).work, fn), { .function = delayed_work_timer_fn } }
#define INIT_WORK(item, fn) do { \
	struct work_struct *__work = (item); \
	__work->data.counter = 0; \
	INIT_LIST_HEAD(&__work->entry); \
	__work->func = (fn); \
} while (0)
#define INIT_DELAYED_WORK(item, fn) do { \
	struct delayed_work *__delayed = (item); \
	INIT_WORK(&__delayed->work, fn); \
	timer_setup(&__delayed->timer, delayed_work_timer_fn, TIMER_IRQSAFE); \
} while (0)
#define INIT_WORK_ONSTACK INIT_WORK
#define INIT_DEFERRABLE_WORK INIT_DELAYED_WORK
#define destroy_work_on_stack(work) ((void)(work))
#define INIT_DELAYED_WORK_ONSTACK INIT_DELAYED_WORK
#define DECLARE_DEFERRABLE_WORK DECLARE_DELAYED_WORK
#define destroy_delayed_work_on_stack destroy_work_on_stack
#define to_delayed_work(item) container_of(item, struct delayed_work, work)
#define from_work(var, item, member) container_of(item, typeof(*var), member)
#define work_pending(item) ((bool)(atomic_long_read(&(item)->data) & 1))
#define delayed_work_pending(item) work_pending(&(item)->work)

#define system_wq ((struct workqueue_struct *)1)
#define system_long_wq system_wq
#define system_highpri_wq system_wq
#define system_unbound_wq system_wq
#define system_freezable_wq system_wq
#define system_power_efficient_wq system_wq

enum { WQ_UNBOUND = 2, WQ_FREEZABLE = 4, WQ_MEM_RECLAIM = 8, WQ_HIGHPRI = 16, WQ_CPU_INTENSIVE = 32, WQ_SYSFS = 64,
       WQ_POWER_EFFICIENT = 128 };
#define WORK_CPU_UNBOUND NR_CPUS

__printf(1, 4) struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags, int max_active, ...);
#define alloc_ordered_workqueue(name, flags, ...) alloc_workqueue(name, flags, 1, ##__VA_ARGS__)
#define create_workqueue(name) alloc_workqueue("%s", WQ_MEM_RECLAIM, 1, name)
#define create_singlethread_workqueue create_workqueue
#define create_freezable_workqueue create_workqueue
void __flush_workqueue(struct workqueue_struct *wq);
void drain_workqueue(struct workqueue_struct *wq);
void destroy_workqueue(struct workqueue_struct *wq);
#define flush_workqueue(wq) __flush_workqueue(wq)
#define flush_scheduled_work() __flush_workqueue(system_wq)

bool queue_work_on(int cpu, struct workqueue_struct *wq, struct work_struct *work);
bool queue_delayed_work_on(int cpu, struct workqueue_struct *wq, struct delayed_work *work, unsigned long delay);
bool mod_delayed_work_on(int cpu, struct workqueue_struct *wq, struct delayed_work *work, unsigned long delay);
bool flush_work(struct work_struct *work);
bool flush_delayed_work(struct delayed_work *work);
bool cancel_work(struct work_struct *work);
bool cancel_work_sync(struct work_struct *work);
bool cancel_delayed_work(struct delayed_work *work);
bool cancel_delayed_work_sync(struct delayed_work *work);
#define queue_work(wq, work) queue_work_on(WORK_CPU_UNBOUND, wq, work)
#define queue_delayed_work(wq, work, delay) queue_delayed_work_on(WORK_CPU_UNBOUND, wq, work, delay)
#define mod_delayed_work(wq, work, delay) mod_delayed_work_on(WORK_CPU_UNBOUND, wq, work, delay)
#define schedule_work(work) queue_work(system_wq, work)
#define schedule_work_on(cpu, work) queue_work_on(cpu, system_wq, work)
#define schedule_delayed_work(work, delay) queue_delayed_work(system_wq, work, delay)
#define schedule_delayed_work_on(cpu, work, delay) schedule_delayed_work(work, delay)

struct rcu_work { struct work_struct work; struct rcu_head rcu; struct workqueue_struct *wq; bool waiting; };
#define INIT_RCU_WORK(item, fn) do { INIT_WORK(&(item)->work, fn); (item)->waiting = false; } while (0)
#define to_rcu_work(item) container_of(item, struct rcu_work, work)

static inline void rcu_work_rcufn(struct rcu_head *head)
{
	struct rcu_work *item = container_of(head, struct rcu_work, rcu);

	item->waiting = false;
	queue_work(item->wq, &item->work);
}

static inline bool queue_rcu_work(struct workqueue_struct *wq, struct rcu_work *item)
{
	if (work_pending(&item->work) || xchg(&item->waiting, true))
		return false;
	item->wq = wq;
	call_rcu(&item->rcu, rcu_work_rcufn);
	return true;
}

static inline bool flush_rcu_work(struct rcu_work *item)
{
	bool was_waiting = READ_ONCE(item->waiting);

	if (was_waiting)
		rcu_barrier();
	return flush_work(&item->work) || was_waiting;
}
