/* Locks that sleep. No signal ends a wait for one. */
#pragma once
#include <linux/spinlock.h>

struct mutex { long owner, unused[3]; };
#define __MUTEX_INITIALIZER(name) {}
#define DEFINE_MUTEX(name) struct mutex name = {}
#define mutex_init(lock) ((void)(*(lock) = (struct mutex){}))
#define mutex_destroy(lock) ((void)(lock))
#define mutex_is_locked(lock) (READ_ONCE((lock)->owner) != 0)
void mutex_lock(struct mutex *lock);
int mutex_trylock(struct mutex *lock);
void mutex_unlock(struct mutex *lock);
static inline int mutex_lock_interruptible(struct mutex *lock) { mutex_lock(lock); return 0; }
#define mutex_lock_killable mutex_lock_interruptible
#define mutex_lock_nested(lock, class) mutex_lock(lock)

struct rw_semaphore { long count, unused[4]; };
#define DECLARE_RWSEM(name) struct rw_semaphore name = {}
#define init_rwsem(sem) ((void)(*(sem) = (struct rw_semaphore){}))
void down_read(struct rw_semaphore *sem);
int down_read_trylock(struct rw_semaphore *sem);
void up_read(struct rw_semaphore *sem);
void down_write(struct rw_semaphore *sem);
int down_write_trylock(struct rw_semaphore *sem);
void up_write(struct rw_semaphore *sem);
static inline int down_read_killable(struct rw_semaphore *sem) { down_read(sem); return 0; }
static inline int down_write_killable(struct rw_semaphore *sem) { down_write(sem); return 0; }
#define down_read_interruptible down_read_killable
#define __RWSEM_INITIALIZER(name) {}
#define rwsem_is_locked(sem) (READ_ONCE((sem)->count) != 0)
void downgrade_write(struct rw_semaphore *sem);

DEFINE_GUARD(mutex, struct mutex *, mutex_lock(_T), mutex_unlock(_T))
DEFINE_GUARD_COND(mutex, _try, mutex_trylock(_T))
DEFINE_GUARD_COND(mutex, _intr, !mutex_lock_interruptible(_T))
DEFINE_GUARD(rwsem_read, struct rw_semaphore *, down_read(_T), up_read(_T))
DEFINE_GUARD(rwsem_write, struct rw_semaphore *, down_write(_T), up_write(_T))
