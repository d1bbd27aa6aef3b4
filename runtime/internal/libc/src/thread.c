#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>

#define THREAD_STACK (1 << 20)

struct __pthread {
	pid_t tid; /* the kernel clears it at the thread's end */
	void *(*function)(void *);
	void *value; /* its argument, and then its result */
	size_t stack_size;
};

static __thread pthread_t self;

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

pthread_t pthread_self(void)
{
	static struct __pthread first;

	if (!self) {
		self = &first;
		first.tid = RAW(set_tid_address, &first.tid);
	}
	return self;
}

void pthread_exit(void *result)
{
	pthread_self()->value = result;
	for (;;)
		RAW(exit, 0);
}

static int run_thread(void *arg)
{
	self = arg;
	pthread_exit(self->function(self->value));
}

/* A thread's memory holds its stack, then its struct, then its variables. */
static size_t thread_size(size_t stack_size) { return stack_size + sizeof(struct __pthread) + tls_room(); }

int pthread_create(pthread_t *created, const pthread_attr_t *attr, void *(*function)(void *), void *arg)
{
	int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_SETTLS |
		    CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
	size_t stack_size = attr && attr->stack_size ? round_up(attr->stack_size, 16) : THREAD_STACK;
	char *memory = map_zeros(thread_size(stack_size));

	if (!memory)
		return EAGAIN;
	pthread_t thread = *created = (pthread_t)(memory + stack_size);
	thread->function = function, thread->value = arg, thread->stack_size = stack_size;
	if (clone(run_thread, thread, flags, thread, &thread->tid, tls_init((char *)(thread + 1)), &thread->tid) > 0)
		return 0;
	RAW(munmap, memory, thread_size(stack_size));
	return EAGAIN;
}

int pthread_join(pthread_t thread, void **result)
{
	for (pid_t tid; (tid = __atomic_load_n(&thread->tid, __ATOMIC_ACQUIRE));)
		RAW(futex, &thread->tid, FUTEX_WAIT, tid);
	if (result)
		*result = thread->value;
	if (thread->stack_size)
		RAW(munmap, (char *)thread - thread->stack_size, thread_size(thread->stack_size));
	return 0;
}

int pthread_kill(pthread_t thread, int sig) { return thread->tid ? -RAW(tkill, thread->tid, sig) : 0; }
