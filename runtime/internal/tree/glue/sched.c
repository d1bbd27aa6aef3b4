/* Scheduling and locking: Linux's many variants, on the reference kernel's few. There are no signals. */
#include <linux/completion.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/sched.h>
#include <linux/sched/task.h>
#include <linux/semaphore.h>
#include <linux/smp.h>
#include <linux/srcu.h>

/* The timer interrupt alone preempts, and there is nowhere to migrate to. */
void preempt_schedule(void) {}
void preempt_schedule_notrace(void) {}
void migrate_disable(void) {}
void migrate_enable(void) {}
void cpus_read_lock(void) {}
void cpus_read_unlock(void) {}
void kthread_bind(struct task_struct *task, unsigned int cpu) {}
void set_user_nice(struct task_struct *task, long nice) {}
int set_cpus_allowed_ptr(struct task_struct *task, const struct cpumask *mask) { return 0; }
bool kthread_should_park(void) { return false; }

void yield(void) { schedule(); }
void io_schedule(void) { schedule(); }
long io_schedule_timeout(long timeout) { return schedule_timeout(timeout); }
int wake_up_state(struct task_struct *task, unsigned int state) { return wake_up_process(task); }
void __local_bh_enable_ip(unsigned long ip, unsigned int count) { __preempt_count_sub(count); }

void __might_fault(const char *file, int line)
{
	if (!current->pagefault_disabled)
		__might_sleep(file, line);
}

static long sleep_in(unsigned int state, long timeout)
{
	__set_current_state(state);
	return schedule_timeout(timeout);
}

long schedule_timeout_interruptible(long timeout) { return sleep_in(TASK_INTERRUPTIBLE, timeout); }
long schedule_timeout_uninterruptible(long timeout) { return sleep_in(TASK_UNINTERRUPTIBLE, timeout); }
long schedule_timeout_killable(long timeout) { return sleep_in(TASK_KILLABLE, timeout); }
long schedule_timeout_idle(long timeout) { return sleep_in(TASK_IDLE, timeout); }

void __put_task_struct_rcu_cb(struct rcu_head *head) { __put_task_struct(container_of(head, struct task_struct, rcu)); }

struct task_struct *kthread_create_on_cpu(int (*run)(void *data), void *data, unsigned int cpu, const char *name)
{
	return kthread_create(run, data, name, cpu);
}

void kthread_complete_and_exit(struct completion *done, long result)
{
	if (done)
		complete(done);
	kthread_exit(result);
}

void on_each_cpu_cond_mask(smp_cond_func_t wanted, smp_call_func_t run, void *data, bool wait,
			   const struct cpumask *mask)
{
	if (cpumask_test_cpu(0, mask) && (!wanted || wanted(0, data)))
		smp_call_function_single(0, run, data, wait);
}

int smp_call_function_single(int cpu, smp_call_func_t run, void *data, int wait)
{
	unsigned long flags;

	if (cpu)
		return -ENXIO;
	local_irq_save(flags);
	run(data);
	local_irq_restore(flags);
	return 0;
}

void __init_swait_queue_head(struct swait_queue_head *queue, const char *name, struct lock_class_key *key)
{
	*queue = (struct swait_queue_head)__SWAIT_QUEUE_HEAD_INITIALIZER((*queue));
}

bool completion_done(struct completion *done) { return READ_ONCE(done->done); }
int wait_for_completion_interruptible(struct completion *done) { return wait_for_completion(done), 0; }
int wait_for_completion_killable(struct completion *done) { return wait_for_completion(done), 0; }

long wait_for_completion_interruptible_timeout(struct completion *done, unsigned long timeout)
{
	return wait_for_completion_timeout(done, timeout);
}

void __mutex_init(struct mutex *lock, const char *name, struct lock_class_key *key)
{
	*lock = (struct mutex)__MUTEX_INITIALIZER((*lock));
}

void __init_rwsem(struct rw_semaphore *lock, const char *name, struct lock_class_key *key)
{
	*lock = (struct rw_semaphore)__RWSEM_INITIALIZER((*lock));
}

bool mutex_is_locked(struct mutex *lock) { return atomic_long_read(&lock->owner); }
int mutex_lock_interruptible(struct mutex *lock) { return mutex_lock(lock), 0; }
int mutex_lock_killable(struct mutex *lock) { return mutex_lock(lock), 0; }
int down_interruptible(struct semaphore *lock) { return down(lock), 0; }
int down_killable(struct semaphore *lock) { return down(lock), 0; }
int down_read_interruptible(struct rw_semaphore *lock) { return down_read(lock), 0; }
int down_read_killable(struct rw_semaphore *lock) { return down_read(lock), 0; }
int down_write_killable(struct rw_semaphore *lock) { return down_write(lock), 0; }

int _raw_spin_trylock_bh(raw_spinlock_t *lock)
{
	local_bh_disable();
	if (_raw_spin_trylock(lock))
		return 1;
	local_bh_enable();
	return 0;
}

/* A grace period waits for the readers of RCU and of every SRCU domain. */
void synchronize_rcu_expedited(void) { synchronize_rcu(); }
void kvfree_rcu_barrier(void) { rcu_barrier(); }
int init_srcu_struct(struct srcu_struct *domain) { return 0; }
void cleanup_srcu_struct(struct srcu_struct *domain) {}
void synchronize_srcu(struct srcu_struct *domain) { synchronize_rcu(); }
void synchronize_srcu_expedited(struct srcu_struct *domain) { synchronize_rcu(); }
void srcu_barrier(struct srcu_struct *domain) { rcu_barrier(); }
void call_srcu(struct srcu_struct *domain, struct rcu_head *head, rcu_callback_t run) { call_rcu(head, run); }
