#pragma once
#include <linux/sched.h>
#include <time.h>

/* The further arguments are pid_t *parent_tid, void *tls and pid_t *child_tid. */
int clone(int (*function)(void *), void *stack, int flags, void *arg, ...);
int sched_yield(void);
