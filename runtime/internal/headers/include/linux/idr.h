/* Allocators of numbers, on top of the XArray: the IDR and the IDA. */
#pragma once
#include <linux/xarray.h>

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

static inline void *idr_get_next(struct idr *idr, int *id)
{
	unsigned long index = *id;
	void *entry = __xa_next(&idr->xa, &index);

	*id = index;
	return entry;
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
