#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>

#define THREAD_STACK (1 << 20)

struct __pthread {
	pid_t tid; /* the kernel clears it at the thread's end */
	void *(*function)(void *);
	void *value; /* its argument, and then its result */
};

/* The first five arguments are the system call's. The child finds the other two in its registers. */
__attribute__((naked)) static long start_thread(long flags, void *stack, long parent_tid, long tls, long child_tid,
						int (*function)(void *), void *arg)
{
	__asm__("mov x8, %0\n svc #0\n cbz x0, 1f\n ret\n"
		"1: mov x29, xzr\n mov x0, x6\n blr x5\n mov x8, %1\n svc #0"
		: : "i"(SYS_clone), "i"(SYS_exit));
}

int clone(int (*function)(void *), void *stack, int flags, void *arg, ...)
{
	WORDS(a, 3, arg);
	if (!function || !stack)
		return with_errno(-EINVAL);
	return with_errno(start_thread(flags, __builtin_align_down(stack, 16), a[0], a[1], a[2], function, arg));
}

int sched_yield(void) { return RAW(sched_yield); }

static int run_thread(void *arg)
{
	pthread_t thread = arg;

	thread->value = thread->function(thread->value);
	return 0;
}

/* A thread's memory holds its stack, then its struct, then its variables. */
static size_t thread_size(void) { return THREAD_STACK + sizeof(struct __pthread) + tls_room(); }

int pthread_create(pthread_t *created, const pthread_attr_t *attr, void *(*function)(void *), void *arg)
{
	int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SETTLS |
		    CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
	char *memory = map_zeros(thread_size());

	if (!memory)
		return EAGAIN;
	pthread_t thread = *created = (pthread_t)(memory + THREAD_STACK);
	thread->function = function, thread->value = arg;
	if (clone(run_thread, thread, flags, thread, &thread->tid, tls_init((char *)(thread + 1)), &thread->tid) > 0)
		return 0;
	RAW(munmap, memory, thread_size());
	return EAGAIN;
}

int pthread_join(pthread_t thread, void **result)
{
	for (pid_t tid; (tid = __atomic_load_n(&thread->tid, __ATOMIC_ACQUIRE));)
		RAW(futex, &thread->tid, FUTEX_WAIT, tid);
	if (result)
		*result = thread->value;
	return -RAW(munmap, (char *)thread - THREAD_STACK, thread_size());
}

enum { UNLOCKED, LOCKED, CONTENDED };

int pthread_mutex_init(pthread_mutex_t *mutex, const void *attr) { return mutex->state = UNLOCKED, 0; }

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
	if (!__sync_bool_compare_and_swap(&mutex->state, UNLOCKED, LOCKED))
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
