/* Maps from numbers to pointers: the XArray, and the IDR and IDA on top of it. */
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
	guard(spinlock_irqsave)(&xa->xa_lock);
	struct __xa_slot *slot = __xa_at(xa, index);

	return slot ? slot->entry : NULL;
}

/* Storing NULL erases. Returns the old entry. */
static inline void *xa_store(struct xarray *xa, unsigned long index, void *entry, gfp_t flags)
{
	guard(spinlock_irqsave)(&xa->xa_lock);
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
	guard(spinlock_irqsave)(&xa->xa_lock);
	return __xa_at(xa, index) ? -EBUSY : __xa_add(xa, index, entry);
}

static inline int xa_alloc(struct xarray *xa, u32 *id, void *entry, struct xa_limit limit, gfp_t flags)
{
	guard(spinlock_irqsave)(&xa->xa_lock);
	unsigned long index = max(limit.min, xa->xa_flags);

	for (struct __xa_slot *slot = __xa_from(xa, index); slot && slot->index == index; index++)
		slot = __xa_slot_of(rb_next(&slot->node));
	if (index > limit.max)
		return -EBUSY;
	*id = index;
	return __xa_add(xa, index, entry);
}

/* Returns the first entry at or after *index, and moves that to it. */
static inline void *__xa_next(struct xarray *xa, unsigned long *index)
{
	guard(spinlock_irqsave)(&xa->xa_lock);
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

struct idr { struct xarray xa; unsigned int next; };
#define DEFINE_IDR(name) struct idr name = {}
#define idr_init(idr) ((void)(*(idr) = (struct idr){}))
#define idr_find(idr, id) xa_load(&(idr)->xa, id)
#define idr_remove(idr, id) xa_erase(&(idr)->xa, id)
#define idr_replace(idr, entry, id) xa_store(&(idr)->xa, id, entry, 0)
#define idr_is_empty(idr) xa_empty(&(idr)->xa)
#define idr_destroy(idr) xa_destroy(&(idr)->xa)
#define idr_preload(flags) preempt_disable()
#define idr_preload_end() preempt_enable()
#define idr_for_each_entry(idr, entry, id) \
	for (unsigned long __index = 0; (entry = __xa_next(&(idr)->xa, &__index), id = __index, entry); __index++)

static inline int __id_alloc(struct xarray *xa, void *entry, u32 low, u32 high)
{
	u32 id = 0;
	int error = xa_alloc(xa, &id, entry, XA_LIMIT(low, min_t(u32, high, INT_MAX)), 0);

	return error == -EBUSY ? -ENOSPC : error ?: id;
}

static inline int idr_alloc(struct idr *idr, void *entry, int start, int end, gfp_t flags)
{
	return __id_alloc(&idr->xa, entry, start, end - 1);
}

static inline int idr_alloc_cyclic(struct idr *idr, void *entry, int start, int end, gfp_t flags)
{
	int id = idr_alloc(idr, entry, max_t(int, start, idr->next), end, flags);

	if (id == -ENOSPC)
		id = idr_alloc(idr, entry, start, end, flags);
	if (id >= 0)
		idr->next = id + 1;
	return id;
}

static inline int idr_for_each(struct idr *idr, int (*fn)(int id, void *entry, void *data), void *data)
{
	void *entry;
	int id, result = 0;

	idr_for_each_entry(idr, entry, id)
		if ((result = fn(id, entry, data)))
			break;
	return result;
}

struct ida { struct xarray xa; };
#define DEFINE_IDA(name) struct ida name = {}
#define ida_init(ida) xa_init(&(ida)->xa)
#define ida_alloc_range(ida, low, high, flags) __id_alloc(&(ida)->xa, xa_mk_value(0), low, high)
#define ida_alloc(ida, flags) ida_alloc_range(ida, 0, INT_MAX, flags)
#define ida_alloc_min(ida, low, flags) ida_alloc_range(ida, low, INT_MAX, flags)
#define ida_alloc_max(ida, high, flags) ida_alloc_range(ida, 0, high, flags)
#define ida_destroy(ida) xa_destroy(&(ida)->xa)
#define ida_is_empty(ida) xa_empty(&(ida)->xa)

static inline void ida_free(struct ida *ida, unsigned int id)
{
	WARN(!xa_erase(&ida->xa, id), "ida_free called for id=%d which is not allocated.\n", id);
}
