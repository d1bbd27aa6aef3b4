/* Read-copy-update, and the lists that go with it. */
#pragma once
#include <linux/list.h>

void __rcu_read_lock(void);
void __rcu_read_unlock(void);
void call_rcu(struct rcu_head *head, rcu_callback_t func);
void kvfree_call_rcu(struct rcu_head *head, void *ptr);
void synchronize_rcu(void);
void rcu_barrier(void);

static __always_inline void rcu_read_lock(void) { __rcu_read_lock(); }
static __always_inline void rcu_read_unlock(void) { __rcu_read_unlock(); }
#define rcu_read_lock_bh rcu_read_lock
#define rcu_read_unlock_bh rcu_read_unlock
#define rcu_read_lock_held() 1
#define rcu_read_lock_sched rcu_read_lock
#define rcu_read_unlock_sched rcu_read_unlock
#define call_rcu_hurry call_rcu
#define init_rcu_head(head) ((void)(head))
#define destroy_rcu_head(head) ((void)(head))
#define RCU_LOCKDEP_WARN(test, message) ((void)0)
#define synchronize_rcu_expedited synchronize_rcu
#define kfree_rcu(ptr, member) do { __auto_type __object = (ptr); if (__object) kvfree_call_rcu(&__object->member, __object); } while (0)
#define kvfree_rcu kfree_rcu
#define kfree_rcu_mightsleep(ptr) kvfree_call_rcu(NULL, ptr)
#define kvfree_rcu_mightsleep kfree_rcu_mightsleep

#define rcu_dereference(p) ((typeof(*(p)) *)READ_ONCE(p))
#define rcu_dereference_raw rcu_dereference
#define rcu_dereference_bh rcu_dereference
#define rcu_dereference_sched rcu_dereference
#define unrcu_pointer(p) (p)
#define RCU_INITIALIZER(p) (p)
#define list_next_rcu(entry) ((entry)->next)
#define hlist_first_rcu(head) ((head)->first)
#define hlist_next_rcu(node) ((node)->next)
#define rcu_access_pointer rcu_dereference
#define rcu_dereference_check(p, held) rcu_dereference(p)
#define rcu_dereference_protected(p, held) (p)
#define rcu_assign_pointer(p, value) smp_store_release(&(p), value)
#define RCU_INIT_POINTER(p, value) WRITE_ONCE(p, value)
#define rcu_replace_pointer(p, value, held) ({ typeof(p) __replaced = (p); rcu_assign_pointer(p, value); __replaced; })

static inline void __list_add_rcu(struct list_head *entry, struct list_head *before, struct list_head *after)
{
	entry->next = after;
	entry->prev = before;
	rcu_assign_pointer(before->next, entry);
	after->prev = entry;
}

static inline void list_add_rcu(struct list_head *entry, struct list_head *head) { __list_add_rcu(entry, head, head->next); }
static inline void list_add_tail_rcu(struct list_head *entry, struct list_head *head) { __list_add_rcu(entry, head->prev, head); }
static inline void list_del_rcu(struct list_head *entry) { __list_del_entry(entry); entry->prev = LIST_POISON2; }

static inline void list_replace_rcu(struct list_head *old, struct list_head *entry)
{
	__list_add_rcu(entry, old->prev, old->next);
	old->prev = LIST_POISON2;
}

static inline void hlist_add_head_rcu(struct hlist_node *node, struct hlist_head *head) { barrier(); hlist_add_head(node, head); }
static inline void hlist_del_rcu(struct hlist_node *node) { __hlist_del(node); WRITE_ONCE(node->pprev, LIST_POISON2); }

static inline void hlist_add_before_rcu(struct hlist_node *node, struct hlist_node *after) { barrier(); hlist_add_before(node, after); }
static inline void hlist_add_behind_rcu(struct hlist_node *node, struct hlist_node *before) { barrier(); hlist_add_behind(node, before); }

static inline void hlist_add_tail_rcu(struct hlist_node *node, struct hlist_head *head)
{
	struct hlist_node **link = &head->first;

	while (*link)
		link = &(*link)->next;
	barrier();
	__hlist_add(node, link);
}

static inline void hlist_replace_rcu(struct hlist_node *old, struct hlist_node *node)
{
	hlist_add_behind_rcu(node, old);
	hlist_del_rcu(old);
}

static inline void hlist_del_init_rcu(struct hlist_node *node)
{
	if (hlist_unhashed(node))
		return;
	__hlist_del(node);
	WRITE_ONCE(node->pprev, NULL);
}

#define list_entry_rcu(ptr, type, member) container_of(READ_ONCE(ptr), type, member)
#define list_first_or_null_rcu(head, type, member) \
	({ struct list_head *__first = READ_ONCE((head)->next); __first == (head) ? NULL : list_entry(__first, type, member); })
#define list_for_each_entry_rcu(pos, head, member, ...) \
	for (pos = list_entry_rcu((head)->next, typeof(*pos), member); &pos->member != (head); \
	     pos = list_entry_rcu(pos->member.next, typeof(*pos), member))
#define list_for_each_entry_continue_rcu(pos, head, member) \
	while (pos = list_entry_rcu(pos->member.next, typeof(*pos), member), &pos->member != (head))
#define hlist_for_each_entry_rcu(pos, head, member, ...) \
	for (pos = hlist_entry_safe(READ_ONCE((head)->first), typeof(*pos), member); pos; \
	     pos = hlist_entry_safe(READ_ONCE(pos->member.next), typeof(*pos), member))

DEFINE_GUARD(rcu, void *, rcu_read_lock(), rcu_read_unlock())
