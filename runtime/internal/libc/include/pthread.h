#pragma once
#include <sched.h>
#include <signal.h>

typedef struct __pthread *pthread_t;
typedef struct { size_t stack_size; } pthread_attr_t;
typedef struct { int state; } pthread_mutex_t;
typedef struct { int sequence; } pthread_cond_t;
typedef struct { unsigned int count, arrived; } pthread_barrier_t;
#define PTHREAD_MUTEX_INITIALIZER { 0 }
#define PTHREAD_COND_INITIALIZER { 0 }
#define PTHREAD_BARRIER_SERIAL_THREAD (-1)
#define PTHREAD_STACK_MIN 16384

int pthread_create(pthread_t *thread, const pthread_attr_t *attr, void *(*function)(void *), void *arg);
int pthread_join(pthread_t thread, void **result);
int pthread_kill(pthread_t thread, int sig);
pthread_t pthread_self(void);
_Noreturn void pthread_exit(void *result);
static inline int pthread_equal(pthread_t a, pthread_t b) { return a == b; }
static inline int pthread_detach(pthread_t thread) { return 0; } /* its stack stays mapped */

static inline int pthread_attr_init(pthread_attr_t *attr) { return attr->stack_size = 0; }
static inline int pthread_attr_setstacksize(pthread_attr_t *attr, size_t size) { return attr->stack_size = size, 0; }
static inline int pthread_attr_destroy(pthread_attr_t *attr) { return 0; }

static inline int pthread_mutex_init(pthread_mutex_t *mutex, const void *attr) { return mutex->state = 0; }
static inline int pthread_mutex_destroy(pthread_mutex_t *mutex) { return 0; }
int pthread_mutex_lock(pthread_mutex_t *mutex);
int pthread_mutex_trylock(pthread_mutex_t *mutex);
int pthread_mutex_unlock(pthread_mutex_t *mutex);

static inline int pthread_cond_init(pthread_cond_t *cond, const void *attr) { return cond->sequence = 0; }
static inline int pthread_cond_destroy(pthread_cond_t *cond) { return 0; }
int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex);
int pthread_cond_broadcast(pthread_cond_t *cond);
#define pthread_cond_signal pthread_cond_broadcast

int pthread_barrier_init(pthread_barrier_t *barrier, const void *attr, unsigned int count);
int pthread_barrier_wait(pthread_barrier_t *barrier);
static inline int pthread_barrier_destroy(pthread_barrier_t *barrier) { return 0; }
