/* Objects from a cache of their own. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/rcupdate.h>
#include "../scenario.h"

#define SIZE 176

static struct kmem_cache *create(slab_flags_t flags)
{
	return kmem_cache_create("request", SIZE, 0, flags, NULL);
}

//@ case overflow
void overflow(void)
{
	char *request = kmem_cache_alloc(create(0), GFP_KERNEL);

	//@ generic: report slab-out-of-bounds in overflow object.cache=request object.size=176 object.offset=176 bucket=overflow
	//@ sw,hw: report invalid-access in overflow bucket=overflow
	use(READ_ONCE(hide(request)[SIZE]));
}

//@ generic,sw: case double_free
void double_free(void)
{
	struct kmem_cache *cache = create(0);
	char *request = kmem_cache_alloc(cache, GFP_KERNEL);

	kmem_cache_free(cache, request);
	kmem_cache_free(cache, request); //@ report double-free in double_free object.cache=request bucket=double_free
	kmem_cache_destroy(cache);
}

//@ generic,sw: case free_the_middle
void free_the_middle(void)
{
	struct kmem_cache *cache = create(SLAB_TYPESAFE_BY_RCU);
	char *request = kmem_cache_alloc(cache, GFP_KERNEL);

	kmem_cache_free(cache, request + 8); //@ report invalid-free in free_the_middle object.offset=8 bucket=free_the_middle
	kmem_cache_free(cache, request);
	kmem_cache_destroy(cache);
}

/* A type-safe object may be read after its free, but only until a grace period ends. */
//@ generic,sw: case after_grace_period
void after_grace_period(void)
{
	struct kmem_cache *cache = create(SLAB_TYPESAFE_BY_RCU);
	char *request = kmem_cache_alloc(cache, GFP_KERNEL);

	rcu_read_lock();
	kmem_cache_free(cache, request);
	use(READ_ONCE(*request));
	rcu_read_unlock();
	rcu_barrier();
	use(READ_ONCE(*request)); //@ report slab-use-after-free in after_grace_period read=1 bucket=after_grace_period
}

static void construct(void *request)
{
}

//@ generic,sw: case double_destroy
void double_destroy(void)
{
	struct kmem_cache *cache = kmem_cache_create("request", SIZE, 0, 0, construct);

	kmem_cache_destroy(cache);
	kmem_cache_destroy(cache); //@ report slab-use-after-free in double_destroy object.cache=kmem_cache bucket=double_destroy
}

//@ case accounted_in_bulk
//@ silent
//@ output got 6
void accounted_in_bulk(void)
{
	struct kmem_cache *cache = create(SLAB_ACCOUNT);
	void *requests[6];
	int count = kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(requests), requests);

	pr_info("got %d\n", count);
	for (int i = 0; i < count; i++)
		memset(requests[i], i, SIZE);
	kmem_cache_free_bulk(cache, count, requests);
	kmem_cache_destroy(cache);
}
