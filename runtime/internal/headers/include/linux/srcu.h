/* Sleepable RCU. All domains share their grace periods with plain RCU. */
#pragma once
#include <linux/rcupdate.h>

struct srcu_struct { long unused[4]; };
#define DEFINE_SRCU(name) struct srcu_struct name
#define DEFINE_STATIC_SRCU(name) static DEFINE_SRCU(name)

static inline int init_srcu_struct(struct srcu_struct *domain) { return 0; }
static inline void cleanup_srcu_struct(struct srcu_struct *domain) {}
int __srcu_read_lock(struct srcu_struct *domain);
void __srcu_read_unlock(struct srcu_struct *domain, int index);
#define srcu_read_lock __srcu_read_lock
#define srcu_read_unlock __srcu_read_unlock
static inline void synchronize_srcu(struct srcu_struct *domain) { synchronize_rcu(); }
static inline void srcu_barrier(struct srcu_struct *domain) { rcu_barrier(); }
static inline void call_srcu(struct srcu_struct *domain, struct rcu_head *head, rcu_callback_t func) { call_rcu(head, func); }
#define synchronize_srcu_expedited synchronize_srcu
#define srcu_dereference(p, domain) rcu_dereference(p)
#define srcu_read_lock_held(domain) 1
#define list_for_each_entry_srcu list_for_each_entry_rcu

DEFINE_GUARD(srcu, struct srcu_struct *, srcu_read_lock(_T), srcu_read_unlock(_T, 0))
