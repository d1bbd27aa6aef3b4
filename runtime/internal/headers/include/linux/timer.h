/* Callbacks that run in an interrupt: timers, high-resolution timers and tasklets. */
#pragma once
#include <linux/sched.h>

struct timer_list {
	struct hlist_node entry;
	unsigned long expires;
	void (*function)(struct timer_list *timer);
	u32 flags;
};

#define TIMER_DEFERRABLE 0x80000
#define TIMER_IRQSAFE 0x200000
#define TIMER_PINNED 0x100000
#define DEFINE_TIMER(name, fn) struct timer_list name = { .function = (fn) }
#define timer_setup(timer, fn, options) ((void)(*(timer) = (struct timer_list){ .function = (fn), .flags = (options) }))
#define timer_setup_on_stack timer_setup
#define destroy_timer_on_stack(timer) ((void)(timer))
#define from_timer(var, timer, member) container_of(timer, typeof(*var), member)
#define timer_container_of from_timer

int mod_timer(struct timer_list *timer, unsigned long expires);
int timer_delete(struct timer_list *timer);
int timer_delete_sync(struct timer_list *timer);
#define del_timer timer_delete
#define del_timer_sync timer_delete_sync
#define timer_shutdown timer_shutdown_sync
static inline void add_timer(struct timer_list *timer) { mod_timer(timer, timer->expires); }
static inline int timer_pending(const struct timer_list *timer) { return READ_ONCE(timer->entry.pprev) != NULL; }
static inline int mod_timer_pending(struct timer_list *timer, unsigned long expires) { return timer_pending(timer) && mod_timer(timer, expires); }
#define add_timer_on(timer, cpu) add_timer(timer)
#define try_to_del_timer_sync timer_delete_sync

static inline int timer_reduce(struct timer_list *timer, unsigned long expires)
{
	return (timer_pending(timer) && time_before_eq(timer->expires, expires)) || mod_timer(timer, expires);
}

static inline int timer_shutdown_sync(struct timer_list *timer)
{
	int was_pending = timer_delete_sync(timer);

	timer->function = NULL;
	return was_pending;
}

#define CLOCK_REALTIME 0
#define CLOCK_MONOTONIC 1
enum hrtimer_mode { HRTIMER_MODE_ABS, HRTIMER_MODE_REL, HRTIMER_MODE_ABS_PINNED, HRTIMER_MODE_REL_PINNED,
		    HRTIMER_MODE_ABS_SOFT, HRTIMER_MODE_REL_SOFT, HRTIMER_MODE_ABS_HARD = 8, HRTIMER_MODE_REL_HARD };
enum hrtimer_restart { HRTIMER_NORESTART, HRTIMER_RESTART };

struct hrtimer {
	long node[3];
	ktime_t expires, soft_expires;
	enum hrtimer_restart (*function)(struct hrtimer *timer);
	long unused[2];
};

void hrtimer_start_expires(struct hrtimer *timer, enum hrtimer_mode mode);
int hrtimer_cancel(struct hrtimer *timer);
bool hrtimer_active(const struct hrtimer *timer);
#define hrtimer_try_to_cancel hrtimer_cancel
#define hrtimer_init(timer, clock, mode) ((void)(*(timer) = (struct hrtimer){}))
#define hrtimer_setup(timer, fn, clock, mode) ((void)(*(timer) = (struct hrtimer){ .function = (fn) }))

static inline void hrtimer_start(struct hrtimer *timer, ktime_t when, enum hrtimer_mode mode)
{
	timer->expires = mode & HRTIMER_MODE_REL ? ktime_get() + when : when;
	hrtimer_start_expires(timer, HRTIMER_MODE_ABS);
}

static inline u64 hrtimer_forward_now(struct hrtimer *timer, ktime_t interval)
{
	ktime_t late = ktime_get() - timer->expires;
	u64 overruns = late < 0 ? 0 : late / max(interval, 1LL) + 1;

	timer->expires += overruns * interval;
	return overruns;
}

struct tasklet_struct {
	struct tasklet_struct *next;
	unsigned long state, unused;
	union {
		void (*func)(unsigned long data);
		void (*callback)(struct tasklet_struct *tasklet);
	};
	unsigned long data;
};

#define DECLARE_TASKLET(name, fn) struct tasklet_struct name = { .callback = (fn), .data = (unsigned long)&name }
#define from_tasklet(var, tasklet, member) container_of(tasklet, typeof(*var), member)
void tasklet_schedule(struct tasklet_struct *tasklet);
void tasklet_kill(struct tasklet_struct *tasklet);
#define tasklet_hi_schedule tasklet_schedule

static inline void tasklet_init(struct tasklet_struct *tasklet, void (*func)(unsigned long), unsigned long data)
{
	*tasklet = (struct tasklet_struct){ .func = func, .data = data };
}

static inline void tasklet_setup(struct tasklet_struct *tasklet, void (*callback)(struct tasklet_struct *))
{
	*tasklet = (struct tasklet_struct){ .callback = callback, .data = (unsigned long)tasklet };
}

typedef enum irqreturn { IRQ_NONE, IRQ_HANDLED, IRQ_WAKE_THREAD } irqreturn_t;
