/* Sequence counts: a reader tries again if a writer was at work. */
#pragma once
#include <linux/spinlock.h>

typedef struct seqcount { unsigned int sequence; } seqcount_t;
#define SEQCNT_ZERO(name) {}
#define seqcount_init(count) ((void)((count)->sequence = 0))

static inline unsigned int read_seqcount_begin(const seqcount_t *count) { return smp_cond_load_acquire(&count->sequence, !(VAL & 1)); }
static inline int read_seqcount_retry(const seqcount_t *count, unsigned int start) { smp_rmb(); return READ_ONCE(count->sequence) != start; }
static inline void write_seqcount_begin(seqcount_t *count) { count->sequence++; smp_wmb(); }
static inline void write_seqcount_end(seqcount_t *count) { smp_wmb(); count->sequence++; }

typedef struct { seqcount_t seqcount; spinlock_t lock; } seqlock_t;
#define DEFINE_SEQLOCK(name) seqlock_t name = {}
#define seqlock_init(seq) ((void)(*(seq) = (seqlock_t){}))
#define read_seqbegin(seq) read_seqcount_begin(&(seq)->seqcount)
#define read_seqretry(seq, start) read_seqcount_retry(&(seq)->seqcount, start)
#define write_seqlock(seq) (spin_lock(&(seq)->lock), write_seqcount_begin(&(seq)->seqcount))
#define write_seqlock_bh(seq) (spin_lock_bh(&(seq)->lock), write_seqcount_begin(&(seq)->seqcount))
#define write_seqlock_irqsave(seq, flags) (spin_lock_irqsave(&(seq)->lock, flags), write_seqcount_begin(&(seq)->seqcount))
#define write_sequnlock(seq) (write_seqcount_end(&(seq)->seqcount), spin_unlock(&(seq)->lock))
#define write_sequnlock_bh(seq) (write_seqcount_end(&(seq)->seqcount), spin_unlock_bh(&(seq)->lock))
#define write_sequnlock_irqrestore(seq, flags) (write_seqcount_end(&(seq)->seqcount), spin_unlock_irqrestore(&(seq)->lock, flags))
