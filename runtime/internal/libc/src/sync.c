/* What threads wait on, all built on futexes. */
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>

enum { UNLOCKED, LOCKED, CONTENDED };

int pthread_mutex_trylock(pthread_mutex_t *mutex) { return __sync_bool_compare_and_swap(&mutex->state, UNLOCKED, LOCKED) ? 0 : EBUSY; }

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	if (pthread_mutex_trylock(mutex))
		while (__atomic_exchange_n(&mutex->state, CONTENDED, __ATOMIC_ACQUIRE) != UNLOCKED)
			RAW(futex, &mutex->state, FUTEX_WAIT_PRIVATE, CONTENDED);
	return 0;
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
	if (__atomic_exchange_n(&mutex->state, UNLOCKED, __ATOMIC_RELEASE) == CONTENDED)
		RAW(futex, &mutex->state, FUTEX_WAKE_PRIVATE, 1);
	return 0;
}

int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex)
{
	int seen = __atomic_load_n(&cond->sequence, __ATOMIC_RELAXED);

	pthread_mutex_unlock(mutex);
	RAW(futex, &cond->sequence, FUTEX_WAIT_PRIVATE, seen);
	return pthread_mutex_lock(mutex);
}

int pthread_cond_broadcast(pthread_cond_t *cond)
{
	__atomic_add_fetch(&cond->sequence, 1, __ATOMIC_RELAXED);
	RAW(futex, &cond->sequence, FUTEX_WAKE_PRIVATE, INT_MAX);
	return 0;
}

int pthread_barrier_init(pthread_barrier_t *barrier, const void *attr, unsigned int count)
{
	*barrier = (pthread_barrier_t){ count };
	return count ? 0 : EINVAL;
}

int pthread_barrier_wait(pthread_barrier_t *barrier)
{
	unsigned int seen = __atomic_add_fetch(&barrier->arrived, 1, __ATOMIC_ACQ_REL), round = seen / barrier->count;

	if (seen % barrier->count == 0) {
		RAW(futex, &barrier->arrived, FUTEX_WAKE_PRIVATE, INT_MAX);
		return PTHREAD_BARRIER_SERIAL_THREAD;
	}
	for (; seen / barrier->count == round; seen = __atomic_load_n(&barrier->arrived, __ATOMIC_ACQUIRE))
		RAW(futex, &barrier->arrived, FUTEX_WAIT_PRIVATE, seen);
	return 0;
}

int sem_wait(sem_t *sem)
{
	for (;;) {
		int count = __atomic_load_n(&sem->count, __ATOMIC_RELAXED);

		if (count && __sync_bool_compare_and_swap(&sem->count, count, count - 1))
			return 0;
		if (!count && RAW(futex, &sem->count, FUTEX_WAIT_PRIVATE, 0) == -EINTR)
			return with_errno(-EINTR);
	}
}

int sem_post(sem_t *sem)
{
	__atomic_add_fetch(&sem->count, 1, __ATOMIC_RELEASE);
	RAW(futex, &sem->count, FUTEX_WAKE_PRIVATE, 1);
	return 0;
}
