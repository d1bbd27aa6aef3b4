/* Chains of callbacks, in order of priority. */
#pragma once
#include <linux/mutex.h>
#include <linux/rcupdate.h>

enum { NOTIFY_DONE, NOTIFY_OK, NOTIFY_STOP_MASK = 0x8000, NOTIFY_STOP, NOTIFY_BAD };
static inline int notifier_from_errno(int error) { return error ? NOTIFY_STOP - error : NOTIFY_OK; }
static inline int notifier_to_errno(int result) { return min(NOTIFY_OK - (result & ~NOTIFY_STOP_MASK), 0); }

struct notifier_block;
typedef int (*notifier_fn_t)(struct notifier_block *block, unsigned long action, void *data);
struct notifier_block { notifier_fn_t notifier_call; struct notifier_block *next; int priority; };

static inline int notifier_chain_register(struct notifier_block **link, struct notifier_block *block)
{
	for (; *link && (*link)->priority >= block->priority; link = &(*link)->next)
		if (WARN(*link == block, "notifier callback %ps already registered", block->notifier_call))
			return -EEXIST;
	block->next = *link;
	rcu_assign_pointer(*link, block);
	return 0;
}

static inline int notifier_chain_unregister(struct notifier_block **link, struct notifier_block *block)
{
	while (*link && *link != block)
		link = &(*link)->next;
	if (!*link)
		return -ENOENT;
	rcu_assign_pointer(*link, block->next);
	return 0;
}

static noinline __maybe_unused int notifier_call_chain(struct notifier_block **link, unsigned long action, void *data)
{
	int result = NOTIFY_DONE;

	for (struct notifier_block *block = rcu_dereference(*link), *next; block && !(result & NOTIFY_STOP_MASK); block = next) {
		next = rcu_dereference(block->next);
		result = block->notifier_call(block, action, data);
	}
	return result;
}

#define __DEFINE_CHAIN(kind, lock, writing, reading, unlinked) \
	struct kind##_notifier_head { lock; struct notifier_block *head; }; \
	static inline int kind##_notifier_chain_register(struct kind##_notifier_head *chain, struct notifier_block *block) \
	{ writing; return notifier_chain_register(&chain->head, block); } \
	static inline int kind##_notifier_chain_unregister(struct kind##_notifier_head *chain, struct notifier_block *block) \
	{ int error; { writing; error = notifier_chain_unregister(&chain->head, block); } unlinked; return error; } \
	static inline int kind##_notifier_call_chain(struct kind##_notifier_head *chain, unsigned long action, void *data) \
	{ reading; return notifier_call_chain(&chain->head, action, data); }
__DEFINE_CHAIN(raw, struct { }, , , )
__DEFINE_CHAIN(atomic, spinlock_t lock, guard(spinlock_irqsave)(&chain->lock), guard(rcu)(), synchronize_rcu())
__DEFINE_CHAIN(blocking, struct rw_semaphore rwsem, guard(rwsem_write)(&chain->rwsem), guard(rwsem_read)(&chain->rwsem), )

#define RAW_NOTIFIER_HEAD(name) struct raw_notifier_head name = {}
#define ATOMIC_NOTIFIER_HEAD(name) struct atomic_notifier_head name = {}
#define BLOCKING_NOTIFIER_HEAD(name) struct blocking_notifier_head name = {}
#define RAW_INIT_NOTIFIER_HEAD(chain) ((void)memset(chain, 0, sizeof(*(chain))))
#define ATOMIC_INIT_NOTIFIER_HEAD RAW_INIT_NOTIFIER_HEAD
#define BLOCKING_INIT_NOTIFIER_HEAD RAW_INIT_NOTIFIER_HEAD
