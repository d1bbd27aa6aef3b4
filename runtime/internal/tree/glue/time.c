/* Clocks, delays, timers and the system's workqueues. Every clock counts from the boot. */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/sched/clock.h>
#include <linux/timekeeping.h>
#include <linux/timer.h>
#include <linux/workqueue.h>

static u64 read_counter(void) { return ktime_get(); }
u64 (*arch_timer_read_counter)(void) = read_counter;

unsigned long long sched_clock(void) { return ktime_get(); }
u64 ktime_get_mono_fast_ns(void) { return ktime_get(); }
ktime_t ktime_get_raw(void) { return ktime_get(); }
ktime_t ktime_get_with_offset(enum tk_offsets offset) { return ktime_get(); }
time64_t ktime_get_seconds(void) { return ktime_get() / NSEC_PER_SEC; }
time64_t ktime_get_real_seconds(void) { return ktime_get_seconds(); }
void ktime_get_ts64(struct timespec64 *now) { *now = ns_to_timespec64(ktime_get()); }
void ktime_get_real_ts64(struct timespec64 *now) { ktime_get_ts64(now); }

void __udelay(unsigned long microseconds) { __ndelay(microseconds * NSEC_PER_USEC); }
/* The argument counts in 2^-32 seconds. */
void __const_udelay(unsigned long fraction) { __ndelay(fraction * NSEC_PER_SEC >> 32); }
unsigned long msleep_interruptible(unsigned int milliseconds) { return msleep(milliseconds), 0; }
void usleep_range_state(unsigned long least, unsigned long most, unsigned int state) { msleep(least / USEC_PER_MSEC); }
void touch_softlockup_watchdog(void) {}

void init_timer_key(struct timer_list *timer, void (*expire)(struct timer_list *), unsigned int flags,
		    const char *name, struct lock_class_key *key)
{
	*timer = (struct timer_list){ .function = expire, .flags = flags };
}

void add_timer(struct timer_list *timer) { mod_timer(timer, timer->expires); }
int timer_shutdown_sync(struct timer_list *timer) { return timer->function = NULL, timer_delete_sync(timer); }
int timer_shutdown(struct timer_list *timer) { return timer_shutdown_sync(timer); }

static_assert(offsetof(struct hrtimer, node.expires) == 24 && offsetof(struct hrtimer, function) == 40);
void ksplat_arm_hrtimer(struct hrtimer *timer);

static ktime_t read_clock(void) { return ktime_get(); }

void hrtimer_init(struct hrtimer *timer, clockid_t clock, enum hrtimer_mode mode)
{
	static struct hrtimer_clock_base base = { .get_time = read_clock };

	*timer = (struct hrtimer){ .base = &base };
}

void hrtimer_start_range_ns(struct hrtimer *timer, ktime_t time, u64 slack, const enum hrtimer_mode mode)
{
	hrtimer_set_expires(timer, mode & HRTIMER_MODE_REL ? ktime_get() + time : time);
	ksplat_arm_hrtimer(timer);
}

u64 hrtimer_forward(struct hrtimer *timer, ktime_t now, ktime_t interval)
{
	ktime_t late = now - hrtimer_get_expires(timer);
	u64 overruns;

	interval = max_t(ktime_t, interval, 1);
	overruns = late < 0 ? 0 : late / interval + 1;
	hrtimer_add_expires(timer, overruns * interval);
	return overruns;
}

int hrtimer_try_to_cancel(struct hrtimer *timer) { return hrtimer_cancel(timer); }

/* The reference kernel has one such queue, which it knows by this number. */
#define SYSTEM_QUEUE ((struct workqueue_struct *)1)
struct workqueue_struct *system_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_percpu_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_dfl_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_highpri_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_long_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_unbound_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_freezable_wq = SYSTEM_QUEUE;
struct workqueue_struct *system_power_efficient_wq = SYSTEM_QUEUE;
