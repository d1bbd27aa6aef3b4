/* Reserves of objects or pages, for when an allocator fails. */
#pragma once
#include <linux/slab.h>

typedef struct mempool_s { int min_nr, curr_nr; } mempool_t;

enum mempool_kind { __MEMPOOL_KMALLOC, __MEMPOOL_SLAB, __MEMPOOL_PAGES };
int mempool_init_noprof(mempool_t *pool, int min_nr, enum mempool_kind kind, unsigned long data);
void mempool_exit(mempool_t *pool);
void *mempool_alloc_noprof(mempool_t *pool, gfp_t flags);
void *mempool_alloc_preallocated(mempool_t *pool);
void mempool_free(void *element, mempool_t *pool);

static inline mempool_t *__mempool_create(int min_nr, enum mempool_kind kind, unsigned long data)
{
	mempool_t *pool = kzalloc(sizeof(*pool), GFP_KERNEL);

	if (pool && !mempool_init_noprof(pool, min_nr, kind, data))
		return pool;
	kfree(pool);
	return NULL;
}

static inline void mempool_destroy(mempool_t *pool)
{
	if (pool)
		mempool_exit(pool);
	kfree(pool);
}

#define mempool_alloc(pool, flags) mempool_alloc_noprof(pool, flags)
#define mempool_init_kmalloc_pool(pool, min_nr, size) mempool_init_noprof(pool, min_nr, __MEMPOOL_KMALLOC, size)
#define mempool_init_slab_pool(pool, min_nr, cache) mempool_init_noprof(pool, min_nr, __MEMPOOL_SLAB, (unsigned long)(cache))
#define mempool_init_page_pool(pool, min_nr, order) mempool_init_noprof(pool, min_nr, __MEMPOOL_PAGES, order)
#define mempool_create_kmalloc_pool(min_nr, size) __mempool_create(min_nr, __MEMPOOL_KMALLOC, size)
#define mempool_create_slab_pool(min_nr, cache) __mempool_create(min_nr, __MEMPOOL_SLAB, (unsigned long)(cache))
#define mempool_create_page_pool(min_nr, order) __mempool_create(min_nr, __MEMPOOL_PAGES, order)
