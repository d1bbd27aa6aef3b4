/* Counting semaphores. */
#pragma once
#include <linux/spinlock.h>

struct semaphore { spinlock_t lock; unsigned int count; long unused[2]; };
#define DEFINE_SEMAPHORE(name, n) struct semaphore name = { .count = (n) }
#define sema_init(sem, n) ((void)(*(sem) = (struct semaphore){ .count = (n) }))
void down(struct semaphore *sem);
int down_trylock(struct semaphore *sem);
void up(struct semaphore *sem);
static inline int down_interruptible(struct semaphore *sem) { down(sem); return 0; }
#define down_killable down_interruptible
