/* Maps from numbers to pointers: the XArray. */
#pragma once
#include <linux/rbtree.h>
#include <linux/slab.h>

struct xarray { spinlock_t xa_lock; unsigned int xa_flags; struct rb_root slots; };
struct __xa_slot { struct rb_node node; unsigned long index; void *entry; };
struct xa_limit { u32 max, min; };

#define XA_FLAGS_ALLOC 0
#define XA_FLAGS_ALLOC1 1
#define XA_LIMIT(low, high) ((struct xa_limit){ .min = (low), .max = (high) })
#define xa_limit_32b XA_LIMIT(0, UINT_MAX)
#define xa_limit_31b XA_LIMIT(0, INT_MAX)
#define xa_limit_16b XA_LIMIT(0, USHRT_MAX)
#define DEFINE_XARRAY(name) struct xarray name = {}
#define DEFINE_XARRAY_ALLOC DEFINE_XARRAY
#define DEFINE_XARRAY_ALLOC1(name) struct xarray name = { .xa_flags = XA_FLAGS_ALLOC1 }
#define xa_init_flags(xa, flags) ((void)(*(xa) = (struct xarray){ .xa_flags = (flags) }))
#define xa_init(xa) xa_init_flags(xa, 0)
#define xa_empty(xa) RB_EMPTY_ROOT(&(xa)->slots)
#define xa_mk_value(n) ((void *)((unsigned long)(n) << 1 | 1))
#define xa_to_value(entry) ((unsigned long)(entry) >> 1)
#define xa_is_value(entry) ((unsigned long)(entry) & 1)
#define xa_is_err(entry) IS_ERR(entry)
#define xa_err(entry) PTR_ERR_OR_ZERO(entry)

/* The lock is for the caller: with one CPU, each operation need only keep interrupts off. */
#define xa_lock(xa) spin_lock(&(xa)->xa_lock)
#define xa_lock_bh(xa) spin_lock_bh(&(xa)->xa_lock)
#define xa_lock_irq(xa) spin_lock_irq(&(xa)->xa_lock)
#define xa_lock_irqsave(xa, flags) spin_lock_irqsave(&(xa)->xa_lock, flags)
#define xa_unlock(xa) spin_unlock(&(xa)->xa_lock)
#define xa_unlock_bh(xa) spin_unlock_bh(&(xa)->xa_lock)
#define xa_unlock_irq(xa) spin_unlock_irq(&(xa)->xa_lock)
#define xa_unlock_irqrestore(xa, flags) spin_unlock_irqrestore(&(xa)->xa_lock, flags)
#define __xa_store xa_store
#define __xa_erase xa_erase
#define __xa_insert xa_insert
#define __xa_alloc xa_alloc

#define __xa_slot_of(ptr) rb_entry_safe(ptr, struct __xa_slot, node)
static inline bool __xa_less(struct rb_node *a, const struct rb_node *b) { return __xa_slot_of(a)->index < ((struct __xa_slot *)b)->index; }

/* Returns the first slot at or after an index. */
static inline struct __xa_slot *__xa_from(struct xarray *xa, unsigned long index)
{
	struct __xa_slot *best = NULL;

	for (struct rb_node *node = xa->slots.rb_node; node; node = *__rb_child(node, __xa_slot_of(node)->index < index))
		if (__xa_slot_of(node)->index >= index)
			best = __xa_slot_of(node);
	return best;
}

static inline struct __xa_slot *__xa_at(struct xarray *xa, unsigned long index)
{
	struct __xa_slot *slot = __xa_from(xa, index);

	return slot && slot->index == index ? slot : NULL;
}

static inline int __xa_add(struct xarray *xa, unsigned long index, void *entry)
{
	struct __xa_slot *slot = kmalloc(sizeof(*slot), GFP_ATOMIC);

	if (!slot)
		return -ENOMEM;
	slot->index = index;
	slot->entry = entry;
	rb_add(&slot->node, &xa->slots, __xa_less);
	return 0;
}

static inline void *xa_load(struct xarray *xa, unsigned long index)
{
	guard(irqsave)();
	struct __xa_slot *slot = __xa_at(xa, index);

	return slot ? slot->entry : NULL;
}

/* Storing NULL erases. Returns the old entry. */
static inline void *xa_store(struct xarray *xa, unsigned long index, void *entry, gfp_t flags)
{
	guard(irqsave)();
	struct __xa_slot *slot = __xa_at(xa, index);

	if (!slot)
		return entry ? ERR_PTR(__xa_add(xa, index, entry)) : NULL;
	swap(slot->entry, entry);
	if (!slot->entry) {
		rb_erase(&slot->node, &xa->slots);
		kfree(slot);
	}
	return entry;
}

static inline void *xa_erase(struct xarray *xa, unsigned long index) { return xa_store(xa, index, NULL, 0); }

static inline int xa_insert(struct xarray *xa, unsigned long index, void *entry, gfp_t flags)
{
	guard(irqsave)();
	return __xa_at(xa, index) ? -EBUSY : __xa_add(xa, index, entry);
}

static inline int xa_alloc(struct xarray *xa, u32 *id, void *entry, struct xa_limit limit, gfp_t flags)
{
	guard(irqsave)();
	unsigned long index = max(limit.min, xa->xa_flags);

	for (struct __xa_slot *slot = __xa_from(xa, index); slot && slot->index == index; index++)
		slot = __xa_slot_of(rb_next(&slot->node));
	if (index > limit.max)
		return -EBUSY;
	*id = index;
	return __xa_add(xa, index, entry);
}

/* Returns 1 if the numbers have wrapped. */
static inline int xa_alloc_cyclic(struct xarray *xa, u32 *id, void *entry, struct xa_limit limit, u32 *next, gfp_t flags)
{
	int result = xa_alloc(xa, id, entry, XA_LIMIT(max(limit.min, *next), limit.max), flags);

	if (result == -EBUSY)
		result = xa_alloc(xa, id, entry, limit, flags) ?: 1;
	if (result >= 0)
		*next = *id + 1;
	return result;
}

/* Returns the first entry at or after *index, and moves that to it. */
static inline void *__xa_next(struct xarray *xa, unsigned long *index)
{
	guard(irqsave)();
	struct __xa_slot *slot = __xa_from(xa, *index);

	while (slot && !slot->entry)
		slot = __xa_slot_of(rb_next(&slot->node));
	if (!slot)
		return NULL;
	*index = slot->index;
	return slot->entry;
}
#define xa_for_each(xa, index, entry) for (index = 0; (entry = __xa_next(xa, &index)); index++)
#define xa_for_each_start(xa, index, entry, start) for (index = (start); (entry = __xa_next(xa, &index)); index++)

static inline void xa_destroy(struct xarray *xa)
{
	while (!xa_empty(xa))
		xa_erase(xa, __xa_slot_of(xa->slots.rb_node)->index);
}
