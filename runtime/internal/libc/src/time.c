#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define MILLION 1000000

int clock_gettime(clockid_t clock, struct timespec *now) { return CALL(clock_gettime, clock, now); }
int gettimeofday(struct timeval *now, void *zone) { return CALL(gettimeofday, now, zone); }
int nanosleep(const struct timespec *duration, struct timespec *left) { return CALL(nanosleep, duration, left); }
int setitimer(int which, const struct itimerval *value, struct itimerval *old) { return CALL(setitimer, which, value, old); }
int getitimer(int which, struct itimerval *value) { return CALL(getitimer, which, value); }
int timer_create(clockid_t clock, struct sigevent *event, timer_t *timer) { return CALL(timer_create, clock, event, timer); }
int timer_gettime(timer_t timer, struct itimerspec *value) { return CALL(timer_gettime, timer, value); }
int timer_delete(timer_t timer) { return CALL(timer_delete, timer); }

int timer_settime(timer_t timer, int flags, const struct itimerspec *value, struct itimerspec *old)
{
	return CALL(timer_settime, timer, flags, value, old);
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *duration, struct timespec *left)
{
	return -RAW(clock_nanosleep, clock, flags, duration, left);
}

time_t time(time_t *now)
{
	struct timespec t;

	RAW(clock_gettime, CLOCK_REALTIME, &t);
	return now ? *now = t.tv_sec : t.tv_sec;
}

unsigned int sleep(unsigned int seconds)
{
	struct timespec t = { seconds };

	return RAW(nanosleep, &t, &t) ? t.tv_sec : 0;
}

int usleep(useconds_t microseconds)
{
	struct timespec t = { microseconds / MILLION, microseconds % MILLION * 1000 };

	return CALL(nanosleep, &t, NULL);
}

/* Takes and returns microseconds. */
static unsigned long set_alarm(unsigned long first, unsigned long interval)
{
	struct itimerval value = { { interval / MILLION, interval % MILLION }, { first / MILLION, first % MILLION } }, old;

	RAW(setitimer, ITIMER_REAL, &value, &old);
	return old.it_value.tv_sec * MILLION + old.it_value.tv_usec;
}

unsigned int alarm(unsigned int seconds) { return (set_alarm((long)seconds * MILLION, 0) + MILLION - 1) / MILLION; }
useconds_t ualarm(useconds_t first, useconds_t interval) { return set_alarm(first, interval); }
