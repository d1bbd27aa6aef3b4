/* Time and delays. The clock is virtual: sleeping costs nothing. */
#pragma once
#include <linux/kernel.h>

#define HZ CONFIG_HZ
#define MSEC_PER_SEC 1000L
#define USEC_PER_MSEC 1000L
#define NSEC_PER_USEC 1000L
#define USEC_PER_SEC 1000000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L

extern volatile unsigned long jiffies;
#define get_jiffies_64() ((u64)jiffies)
#define msecs_to_jiffies(ms) DIV_ROUND_UP((unsigned long)(ms), MSEC_PER_SEC / HZ)
#define usecs_to_jiffies(us) DIV_ROUND_UP((unsigned long)(us), USEC_PER_SEC / HZ)
#define secs_to_jiffies(s) ((unsigned long)(s) * HZ)
#define jiffies_to_msecs(j) ((unsigned int)((j) * (MSEC_PER_SEC / HZ)))
#define jiffies_to_usecs(j) ((unsigned int)((j) * (USEC_PER_SEC / HZ)))
#define round_jiffies(j) (j)
#define round_jiffies_relative(j) (j)
#define round_jiffies_up(j) (j)
#define nsecs_to_jiffies(ns) ((unsigned long)(ns) / (NSEC_PER_SEC / HZ))
#define jiffies_to_nsecs(j) ((u64)(j) * (NSEC_PER_SEC / HZ))
#define MAX_JIFFY_OFFSET ((LONG_MAX >> 1) - 1)
#define time_after(a, b) ((long)((b) - (a)) < 0)
#define time_after_eq(a, b) ((long)((a) - (b)) >= 0)
#define time_before(a, b) time_after(b, a)
#define time_before_eq(a, b) time_after_eq(b, a)
#define time_is_before_jiffies(j) time_after(jiffies, j)
#define time_is_after_jiffies(j) time_before(jiffies, j)
#define time_is_before_eq_jiffies(j) time_after_eq(jiffies, j)
#define time_is_after_eq_jiffies(j) time_before_eq(jiffies, j)
#define time_in_range(j, first, last) (time_after_eq(j, first) && time_before_eq(j, last))
#define time_after64 time_after
#define time_before64 time_before

ktime_t ktime_get(void);
#define ktime_get_real ktime_get
#define ktime_get_boottime ktime_get
#define ktime_get_ns() ((u64)ktime_get())
#define ktime_get_real_ns ktime_get_ns
#define local_clock ktime_get_ns
#define sched_clock ktime_get_ns
#define ktime_get_seconds() (ktime_get() / NSEC_PER_SEC)
#define ktime_get_real_seconds ktime_get_seconds
#define ktime_set(s, ns) ((ktime_t)(s) * NSEC_PER_SEC + (ns))
#define ns_to_ktime(ns) ((ktime_t)(ns))
#define us_to_ktime(us) ((ktime_t)(us) * NSEC_PER_USEC)
#define ms_to_ktime(ms) ((ktime_t)(ms) * NSEC_PER_MSEC)
#define ktime_to_ns(t) ((s64)(t))
#define ktime_to_us(t) ((s64)(t) / NSEC_PER_USEC)
#define ktime_to_ms(t) ((s64)(t) / NSEC_PER_MSEC)
#define ktime_add(a, b) ((a) + (b))
#define ktime_sub(a, b) ((a) - (b))
#define ktime_add_ns(t, ns) ((t) + (ns))
#define ktime_add_ms(t, ms) ((t) + ms_to_ktime(ms))
#define ktime_after(a, b) ((a) > (b))
#define ktime_before(a, b) ((a) < (b))
#define ktime_us_delta(later, earlier) ktime_to_us((later) - (earlier))
#define ktime_ms_delta(later, earlier) ktime_to_ms((later) - (earlier))
#define ktime_add_us(t, us) ((t) + us_to_ktime(us))
#define ktime_sub_ns(t, ns) ((t) - (ns))
#define ktime_get_raw ktime_get
#define ktime_get_boottime_ns ktime_get_ns
#define ktime_get_mono_fast_ns ktime_get_ns
#define KTIME_MAX S64_MAX
static inline int ktime_compare(ktime_t a, ktime_t b) { return (a > b) - (a < b); }

struct timespec64 { time64_t tv_sec; long tv_nsec; };
static inline struct timespec64 ktime_to_timespec64(ktime_t t) { return (struct timespec64){ t / NSEC_PER_SEC, t % NSEC_PER_SEC }; }
static inline s64 timespec64_to_ns(const struct timespec64 *t) { return ktime_set(t->tv_sec, t->tv_nsec); }
static inline void ktime_get_ts64(struct timespec64 *now) { *now = ktime_to_timespec64(ktime_get()); }
#define ktime_get_real_ts64 ktime_get_ts64

void __ndelay(unsigned long ns);
void msleep(unsigned int ms);
void usleep_range(unsigned long least, unsigned long most);
#define ndelay(ns) __ndelay(ns)
#define udelay(us) __ndelay((us) * NSEC_PER_USEC)
#define mdelay(ms) __ndelay((ms) * NSEC_PER_MSEC)
#define ssleep(s) msleep((s) * MSEC_PER_SEC)
#define fsleep(us) usleep_range(us, us)
static inline unsigned long msleep_interruptible(unsigned int ms) { msleep(ms); return 0; }
