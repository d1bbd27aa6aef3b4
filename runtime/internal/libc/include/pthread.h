#pragma once
#include <sched.h>

typedef struct __pthread *pthread_t;
typedef struct __pthread_attr pthread_attr_t; /* there are no attributes: pass NULL */
typedef struct { int state; } pthread_mutex_t;
typedef struct { int sequence; } pthread_cond_t;
#define PTHREAD_MUTEX_INITIALIZER { 0 }
#define PTHREAD_COND_INITIALIZER { 0 }

int pthread_create(pthread_t *thread, const pthread_attr_t *attr, void *(*function)(void *), void *arg);
int pthread_join(pthread_t thread, void **result);
int pthread_mutex_init(pthread_mutex_t *mutex, const void *attr);
int pthread_mutex_lock(pthread_mutex_t *mutex);
int pthread_mutex_unlock(pthread_mutex_t *mutex);
int pthread_cond_wait(pthread_cond_t *cond, pthread_mutex_t *mutex);
int pthread_cond_broadcast(pthread_cond_t *cond);
#define pthread_cond_signal pthread_cond_broadcast
