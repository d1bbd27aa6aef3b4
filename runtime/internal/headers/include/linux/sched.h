/* Tasks and kernel threads. */
#pragma once
#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/refcount.h>
#include <linux/seqlock.h>

#define TASK_RUNNING 0
#define TASK_INTERRUPTIBLE 0x1
#define TASK_UNINTERRUPTIBLE 0x2
#define TASK_KILLABLE 0x102
#define TASK_IDLE 0x402
#define TASK_COMM_LEN 16
#define MAX_SCHEDULE_TIMEOUT LONG_MAX

/* Where instrumented functions pass each other the metadata of arguments and results. */
struct kmsan_context_state {
	char param_tls[800], retval_tls[800], va_arg_tls[800], va_arg_origin_tls[800];
	u64 va_arg_overflow_size_tls;
	char param_origin_tls[800];
	u32 retval_origin_tls;
};

struct task_struct {
	pid_t pid, tgid;
	char comm[TASK_COMM_LEN];
	unsigned int flags;
#ifdef CONFIG_KMSAN
	struct kmsan_ctx { struct kmsan_context_state cstate; } kmsan_ctx __aligned(64);
#endif
};

static __always_inline struct task_struct *get_current(void)
{
	struct task_struct *task;

	asm("mrs %0, sp_el0" : "=r"(task));
	return task;
}
#define current get_current()
#define task_pid_nr(task) ((task)->pid)
#define task_tgid_nr(task) ((task)->tgid)
#define task_pid_vnr task_pid_nr
#define get_task_comm(buf, task) (strscpy(buf, (task)->comm), (buf))
int signal_pending(struct task_struct *task);
int fatal_signal_pending(struct task_struct *task);

void schedule(void);
long schedule_timeout(long timeout);
int cond_resched(void);
void set_current_state(unsigned int state);
int wake_up_process(struct task_struct *task);
struct task_struct *get_task_struct(struct task_struct *task);
void put_task_struct(struct task_struct *task);
#define __set_current_state set_current_state
#define yield() cond_resched()
#define need_resched() false
#define try_to_freeze() false
#define set_freezable() ((void)0)
#define io_schedule schedule
#define set_user_nice(task, nice) ((void)(task))
#define sched_set_fifo(task) ((void)(task))
#define schedule_timeout_killable(timeout) (set_current_state(TASK_KILLABLE), schedule_timeout(timeout))
#define schedule_timeout_idle(timeout) (set_current_state(TASK_IDLE), schedule_timeout(timeout))
#define schedule_timeout_interruptible(timeout) (set_current_state(TASK_INTERRUPTIBLE), schedule_timeout(timeout))
#define schedule_timeout_uninterruptible(timeout) (set_current_state(TASK_UNINTERRUPTIBLE), schedule_timeout(timeout))

__printf(4, 5) struct task_struct *kthread_create_on_node(int (*fn)(void *data), void *data, int node, const char *name, ...);
int kthread_stop(struct task_struct *task);
bool kthread_should_stop(void);
__noreturn void kthread_exit(long result);
#define kthread_create(fn, data, ...) kthread_create_on_node(fn, data, NUMA_NO_NODE, __VA_ARGS__)
#define kthread_create_on_cpu(fn, data, cpu, name) kthread_create(fn, data, name, cpu)
#define kthread_run_on_cpu(fn, data, cpu, name) kthread_run(fn, data, name, cpu)
#define kthread_stop_put(task) ({ int __result = kthread_stop(task); put_task_struct(task); __result; })
#define kthread_bind(task, cpu) ((void)(task))
#define kthread_complete_and_exit(done, result) do { complete(done); kthread_exit(result); } while (0)
#define kthread_run(fn, data, ...) ({ \
	struct task_struct *__thread_made = kthread_create(fn, data, __VA_ARGS__); \
	if (!IS_ERR(__thread_made)) \
		wake_up_process(__thread_made); \
	__thread_made; \
})

#include <linux/wait.h>
