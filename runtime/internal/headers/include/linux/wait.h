/* Wait queues and completions. A wake-up wakes every waiter. */
#pragma once
#include <linux/sched.h>

typedef struct wait_queue_head { spinlock_t lock; long unused[2]; } wait_queue_head_t;
typedef struct wait_queue_entry { } wait_queue_entry_t;
#define __WAIT_QUEUE_HEAD_INITIALIZER(name) {}
#define DECLARE_WAIT_QUEUE_HEAD(name) wait_queue_head_t name = {}
#define DECLARE_WAIT_QUEUE_HEAD_ONSTACK DECLARE_WAIT_QUEUE_HEAD
#define DEFINE_WAIT(name) wait_queue_entry_t name
#define DECLARE_WAITQUEUE(name, task) DEFINE_WAIT(name)
#define init_waitqueue_entry(entry, task) ((void)(entry))
#define init_waitqueue_head(queue) ((void)(*(queue) = (wait_queue_head_t){}))

void prepare_to_wait(wait_queue_head_t *queue, wait_queue_entry_t *entry, int state);
void finish_wait(wait_queue_head_t *queue, wait_queue_entry_t *entry);
void add_wait_queue(wait_queue_head_t *queue, wait_queue_entry_t *entry);
void remove_wait_queue(wait_queue_head_t *queue, wait_queue_entry_t *entry);
#define prepare_to_wait_exclusive prepare_to_wait
#define add_wait_queue_exclusive add_wait_queue
void __wake_up(wait_queue_head_t *queue);
int waitqueue_active(wait_queue_head_t *queue);
#define wq_has_sleeper waitqueue_active
#define wake_up(queue) __wake_up(queue)
#define wake_up_all(queue) __wake_up(queue)
#define wake_up_interruptible(queue) __wake_up(queue)
#define wake_up_interruptible_all(queue) __wake_up(queue)
#define wake_up_interruptible_sync(queue) __wake_up(queue)
#define wake_up_poll(queue, events) __wake_up(queue)
#define wake_up_interruptible_poll(queue, events) __wake_up(queue)

/* Yields 0 if the time ran out, -ERESTARTSYS for a signal, and else the jiffies that are left, at least 1. */
#define __wait_event(queue, condition, state, timeout) ({ \
	long __left = (timeout); \
	bool __met = (condition), __signalled = false; \
	if (!__met) { \
		while (prepare_to_wait(&(queue), NULL, state), !(__met = (condition)) && __left && \
		       !(__signalled = (state) == TASK_INTERRUPTIBLE && signal_pending(current))) \
			__left = schedule_timeout(__left); \
		finish_wait(&(queue), NULL); \
	} \
	__met ? __left ?: 1 : __signalled ? -ERESTARTSYS : 0; \
})
#define wait_event_timeout(queue, condition, timeout) __wait_event(queue, condition, TASK_UNINTERRUPTIBLE, timeout)
#define wait_event_interruptible_timeout(queue, condition, timeout) __wait_event(queue, condition, TASK_INTERRUPTIBLE, timeout)
#define wait_event(queue, condition) ((void)wait_event_timeout(queue, condition, MAX_SCHEDULE_TIMEOUT))
#define wait_event_interruptible(queue, condition) \
	({ wait_event_interruptible_timeout(queue, condition, MAX_SCHEDULE_TIMEOUT) < 0 ? -ERESTARTSYS : 0; })
#define wait_event_killable wait_event_interruptible
#define wait_event_freezable wait_event_interruptible
#define wait_event_interruptible_exclusive wait_event_interruptible
#define wait_event_killable_timeout wait_event_interruptible_timeout
#define wait_event_freezable_timeout wait_event_interruptible_timeout
#define wait_event_idle(queue, condition) ((void)__wait_event(queue, condition, TASK_IDLE, MAX_SCHEDULE_TIMEOUT))
#define wait_event_lock_irq(queue, condition, lock) do { \
	while (prepare_to_wait(&(queue), NULL, TASK_UNINTERRUPTIBLE), !(condition)) { \
		spin_unlock_irq(&(lock)); \
		schedule(); \
		spin_lock_irq(&(lock)); \
	} \
	finish_wait(&(queue), NULL); \
} while (0)

/* Waits on a variable or a bit share one queue. */
extern wait_queue_head_t bit_wait_table;
#define wait_var_event(var, condition) wait_event(bit_wait_table, condition)
#define wait_var_event_timeout(var, condition, timeout) wait_event_timeout(bit_wait_table, condition, timeout)
#define wait_on_bit(word, bit, state) ({ wait_var_event(word, !test_bit(bit, word)); 0; })
#define wait_on_bit_lock(word, bit, state) ({ wait_var_event(word, !test_and_set_bit(bit, word)); 0; })
#define wake_up_var(var) wake_up(&bit_wait_table)
#define wake_up_bit(word, bit) wake_up_var(word)
#define clear_and_wake_up_bit(bit, word) (clear_bit(bit, word), wake_up_var(word))

struct completion { unsigned int done; wait_queue_head_t wait; };
#define DECLARE_COMPLETION(name) struct completion name = {}
#define DECLARE_COMPLETION_ONSTACK DECLARE_COMPLETION
#define COMPLETION_INITIALIZER(name) {}
#define COMPLETION_INITIALIZER_ONSTACK COMPLETION_INITIALIZER
static inline void init_completion(struct completion *x) { x->done = 0; init_waitqueue_head(&x->wait); }
static inline void reinit_completion(struct completion *x) { x->done = 0; }
static inline bool completion_done(struct completion *x) { return READ_ONCE(x->done); }

void complete(struct completion *x);
void complete_all(struct completion *x);
void wait_for_completion(struct completion *x);
bool try_wait_for_completion(struct completion *x);
unsigned long wait_for_completion_timeout(struct completion *x, unsigned long timeout);
static inline int wait_for_completion_interruptible(struct completion *x) { wait_for_completion(x); return 0; }
#define wait_for_completion_killable wait_for_completion_interruptible
#define wait_for_completion_interruptible_timeout(x, timeout) ((long)wait_for_completion_timeout(x, timeout))
#define wait_for_completion_killable_timeout wait_for_completion_interruptible_timeout
#define wait_for_completion_io wait_for_completion
