/* kmalloc and its family, and caches of objects. */
#pragma once
#include <linux/mm.h>

#define KMALLOC_MAX_CACHE_SIZE (2 * PAGE_SIZE)
#define KMALLOC_MAX_SIZE (PAGE_SIZE << MAX_PAGE_ORDER)
#define ARCH_KMALLOC_MINALIGN 8
#define KMALLOC_MIN_SIZE 8
#define ARCH_DMA_MINALIGN 128
#define ZERO_SIZE_PTR ((void *)16)
#define ZERO_OR_NULL_PTR(ptr) ((unsigned long)(ptr) <= 16)

/* One function, under the three names that Linux's stack traces have. */
void *__kmalloc_noprof(size_t size, gfp_t flags) __alloc_size(1);
void *__kmalloc_cache_noprof(size_t size, gfp_t flags) __alloc_size(1);
void *__kmalloc_large_noprof(size_t size, gfp_t flags) __alloc_size(1);

static __always_inline __alloc_size(1) void *kmalloc_noprof(size_t size, gfp_t flags)
{
	if (!__builtin_constant_p(size) || !size)
		return __kmalloc_noprof(size, flags);
	if (size > KMALLOC_MAX_CACHE_SIZE)
		return __kmalloc_large_noprof(size, flags);
	return __kmalloc_cache_noprof(size, flags);
}

static __always_inline __alloc_size(1) void *kzalloc_noprof(size_t size, gfp_t flags)
{
	return kmalloc_noprof(size, flags | __GFP_ZERO);
}

static __always_inline __alloc_size(1, 2) void *kmalloc_array_noprof(size_t count, size_t size, gfp_t flags)
{
	return unlikely(size_mul(count, size) == SIZE_MAX) ? NULL : kmalloc_noprof(count * size, flags);
}

void *krealloc_noprof(const void *ptr, size_t size, gfp_t flags) __realloc_size(2);
void *__kvmalloc_node_noprof(size_t size, gfp_t flags) __alloc_size(1);
void kfree(const void *ptr);
void kfree_sensitive(const void *ptr);
void kvfree(const void *ptr);
void *kvrealloc_noprof(const void *ptr, size_t size, gfp_t flags) __realloc_size(2);
size_t ksize(const void *ptr);
size_t kmalloc_size_roundup(size_t size);

static __always_inline void *krealloc_array_noprof(void *ptr, size_t count, size_t size, gfp_t flags)
{
	return unlikely(size_mul(count, size) == SIZE_MAX) ? NULL : krealloc_noprof(ptr, count * size, flags);
}

#define kmalloc(...) kmalloc_noprof(__VA_ARGS__)
#define kzalloc(...) kzalloc_noprof(__VA_ARGS__)
#define kmalloc_array(...) kmalloc_array_noprof(__VA_ARGS__)
#define kcalloc(count, size, flags) kmalloc_array(count, size, (flags) | __GFP_ZERO)
#define kmalloc_node(size, flags, node) kmalloc(size, flags)
#define kzalloc_node(size, flags, node) kzalloc(size, flags)
#define kcalloc_node(count, size, flags, node) kcalloc(count, size, flags)
#define kmalloc_track_caller(size, flags) __kmalloc_noprof(size, flags)
#define krealloc(...) krealloc_noprof(__VA_ARGS__)
#define krealloc_array(...) krealloc_array_noprof(__VA_ARGS__)
#define kvmalloc(size, flags) __kvmalloc_node_noprof(size, flags)
#define kvzalloc(size, flags) kvmalloc(size, (flags) | __GFP_ZERO)
#define kvmalloc_array(count, size, flags) kvmalloc(size_mul(count, size), flags)
#define kvcalloc(count, size, flags) kvzalloc(size_mul(count, size), flags)
#define kvrealloc(...) kvrealloc_noprof(__VA_ARGS__)
#define kvmalloc_node(size, flags, node) kvmalloc(size, flags)
#define kvzalloc_node(size, flags, node) kvzalloc(size, flags)
#define kmalloc_array_node(count, size, flags, node) kmalloc_array(count, size, flags)
#define __kmalloc(size, flags) __kmalloc_noprof(size, flags)

static inline void kvfree_sensitive(const void *ptr, size_t size)
{
	if (!ZERO_OR_NULL_PTR(ptr))
		memzero_explicit((void *)ptr, size);
	kvfree(ptr);
}

/* There is no leak detector, and no KFENCE. */
#define is_kfence_address(ptr) false
void kmemleak_ignore(const void *ptr);
void kmemleak_not_leak(const void *ptr);

DEFINE_FREE(kfree, void *, if (!IS_ERR_OR_NULL(_T)) kfree(_T))
DEFINE_FREE(kfree_sensitive, void *, if (_T) kfree_sensitive(_T))
DEFINE_FREE(kvfree, void *, if (!IS_ERR_OR_NULL(_T)) kvfree(_T))

#define SLAB_HWCACHE_ALIGN 0x1U
#define SLAB_TYPESAFE_BY_RCU 0x2U
/* These change nothing here. */
#define SLAB_ACCOUNT 0U
#define SLAB_CACHE_DMA 0U
#define SLAB_CONSISTENCY_CHECKS 0U
#define SLAB_NOLEAKTRACE 0U
#define SLAB_NO_MERGE 0U
#define SLAB_PANIC 0U
#define SLAB_POISON 0U
#define SLAB_RECLAIM_ACCOUNT 0U
#define SLAB_RED_ZONE 0U
#define SLAB_STORE_USER 0U
#define SLAB_TEMPORARY 0U

struct kmem_cache;
struct kmem_cache *__kmem_cache_create_args(const char *name, unsigned int size, unsigned int align, slab_flags_t flags,
					    void (*ctor)(void *object));
void kmem_cache_destroy(struct kmem_cache *cache);
int kmem_cache_shrink(struct kmem_cache *cache);
unsigned int kmem_cache_size(struct kmem_cache *cache);
void *kmem_cache_alloc_noprof(struct kmem_cache *cache, gfp_t flags) __attribute__((__malloc__));
void kmem_cache_free(struct kmem_cache *cache, void *object);
int kmem_cache_alloc_bulk_noprof(struct kmem_cache *cache, gfp_t flags, size_t count, void **objects);
void kmem_cache_free_bulk(struct kmem_cache *cache, size_t count, void **objects);

struct kmem_cache_args {
	unsigned int align, useroffset, usersize, freeptr_offset;
	bool use_freeptr_offset;
	void (*ctor)(void *object);
};

static __always_inline struct kmem_cache *__kmem_cache_create_with(const char *name, unsigned int size,
								   struct kmem_cache_args *args, slab_flags_t flags)
{
	return __kmem_cache_create_args(name, size, args ? args->align : 0, flags, args ? args->ctor : NULL);
}

/* It takes an alignment, flags and a constructor, or a struct kmem_cache_args and flags. */
#define kmem_cache_create(name, size, args, ...) \
	_Generic(args, struct kmem_cache_args *: __kmem_cache_create_with, void *: __kmem_cache_create_with, \
		 default: __kmem_cache_create_args)(name, size, args, __VA_ARGS__)
#define kmem_cache_create_usercopy(name, size, align, flags, offset, length, ctor) kmem_cache_create(name, size, align, flags, ctor)
#define KMEM_CACHE(type, flags) kmem_cache_create(#type, sizeof(struct type), __alignof__(struct type), flags, NULL)
#define kmem_cache_alloc(...) kmem_cache_alloc_noprof(__VA_ARGS__)
#define kmem_cache_zalloc(cache, flags) kmem_cache_alloc(cache, (flags) | __GFP_ZERO)
#define kmem_cache_alloc_node(cache, flags, node) kmem_cache_alloc(cache, flags)
#define kmem_cache_alloc_bulk(...) kmem_cache_alloc_bulk_noprof(__VA_ARGS__)
#define kfree_bulk(count, objects) kmem_cache_free_bulk(NULL, count, objects)
