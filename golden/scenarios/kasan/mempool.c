/* An element that goes back to a pool is not freed, but must be treated so. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/mempool.h>
#include <linux/mm.h>
#include "../scenario.h"

#define SMALL 80
#define LARGE 10000

static mempool_t pool;

static noinline void *from_kmalloc(size_t size)
{
	mempool_init_kmalloc_pool(&pool, 2, size);
	return mempool_alloc_preallocated(&pool);
}

static noinline void *from_cache(void)
{
	mempool_init_slab_pool(&pool, 2, kmem_cache_create("bio", SMALL, 0, 0, NULL));
	return mempool_alloc_preallocated(&pool);
}

static noinline struct page *from_pages(void)
{
	mempool_init_page_pool(&pool, 2, 1);
	return mempool_alloc_preallocated(&pool);
}

//@ generic,sw: case overflow
void overflow(void)
{
	char *small = from_kmalloc(SMALL), *large = from_kmalloc(LARGE), *bio = from_cache();

	use(READ_ONCE(small[SMALL])); //@ report slab-out-of-bounds in overflow object.cache=kmalloc-96 bucket=overflow
	//@ generic: report slab-out-of-bounds in overflow object.cache=- bucket=overflow
	//@ sw: report invalid-access in overflow object.cache=- bucket=overflow
	use(READ_ONCE(large[LARGE]));
	//@ generic: report slab-out-of-bounds in overflow object.cache=bio bucket=overflow
	//@ sw: report invalid-access in overflow bucket=overflow
	use(READ_ONCE(bio[SMALL]));
}

static noinline char *returned(void *element)
{
	mempool_free(element, &pool);
	return element;
}

//@ case after_return
void after_return(void)
{
	//@ report slab-use-after-free in after_return object.cache=kmalloc-96 bucket=small
	use(READ_ONCE(*returned(from_kmalloc(SMALL))));
}

//@ generic,sw: case cached_after_return
void cached_after_return(void)
{
	//@ report slab-use-after-free in cached_after_return object.cache=bio bucket=bio
	use(READ_ONCE(*returned(from_cache())));
}

//@ generic,sw: case large_after_return
void large_after_return(void)
{
	//@ generic: report use-after-free in large_after_return bucket=large
	//@ sw: report invalid-access in large_after_return bucket=large
	use(READ_ONCE(*returned(from_kmalloc(LARGE))));
}

//@ generic,sw: case page_after_return
void page_after_return(void)
{
	struct page *page = from_pages();
	char *data = page_address(page);

	mempool_free(page, &pool);
	//@ generic: report use-after-free in page_after_return bucket=page_after_return
	//@ sw: report invalid-access in page_after_return bucket=page_after_return
	use(READ_ONCE(*data));
}

/* A second element is taken each time, so that the pool has room for the bad one. */
static noinline void *with_room(void *element)
{
	mempool_alloc_preallocated(&pool);
	return element;
}

//@ generic,sw: case double_return
void double_return(void)
{
	mempool_free(returned(with_room(from_kmalloc(SMALL))), &pool); //@ report double-free in double_return bucket=twice
	mempool_free(returned(with_room(from_kmalloc(LARGE))), &pool); //@ report double-free in double_return bucket=twice
	mempool_free(returned(with_room(from_pages())), &pool); //@ report double-free in double_return bucket=twice
}

//@ generic,sw: case return_the_middle
void return_the_middle(void)
{
	mempool_free(from_kmalloc(SMALL) + 8, &pool); //@ report invalid-free in return_the_middle bucket=return_the_middle
	mempool_free(from_kmalloc(LARGE) + 8, &pool); //@ report invalid-free in return_the_middle bucket=return_the_middle
}

//@ case in_bounds
//@ silent
void in_bounds(void)
{
	returned(memset(from_kmalloc(SMALL), 1, SMALL));
	returned(memset(mempool_alloc(&pool, GFP_KERNEL), 2, SMALL));
	returned(memset(mempool_alloc_preallocated(&pool), 3, SMALL));
	mempool_exit(&pool);
}
