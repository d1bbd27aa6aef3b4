#pragma once

typedef struct { int count; } sem_t;

static inline int sem_init(sem_t *sem, int shared, unsigned int count) { return sem->count = count, 0; }
static inline int sem_destroy(sem_t *sem) { return 0; }
int sem_wait(sem_t *sem);
int sem_post(sem_t *sem);
