/* Allocators poison what they hand out, and poison it again when it comes back. */
//@ options --sanitizer kmsan
#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/vmalloc.h>

#include "use.h"

static noinline int *open_counter(void)
{
	return HIDE(kmalloc(sizeof(int), GFP_KERNEL)); //@ label counter
}

//@ case fresh_object
void fresh_object(void)
{
	USE(*open_counter()); //@ report uninit-value in fresh_object origin=counter bucket=counter
}

/* Another use of one origin is the same bug. */
//@ case fresh_object_elsewhere
void fresh_object_elsewhere(void)
{
	USE(*open_counter() > 3); //@ report uninit-value in fresh_object_elsewhere origin=counter bucket=counter
}

//@ case initialized
//@ silent
void initialized(void)
{
	int *set = open_counter(), *zeroed = kzalloc(sizeof(int), GFP_KERNEL);

	memset(set, 0, HIDE(sizeof(*set)));
	USE(*set);
	USE(*zeroed);
	kmsan_check_memory(kcalloc(5, PAGE_SIZE, GFP_KERNEL), 5 * PAGE_SIZE);
	kmsan_check_memory((void *)get_zeroed_page(GFP_KERNEL), PAGE_SIZE);
	kmsan_check_memory(vzalloc(3 * PAGE_SIZE), 3 * PAGE_SIZE);
}

//@ case after_kfree
void after_kfree(void)
{
	volatile int *words = kzalloc(80, GFP_KERNEL), copy;

	kfree((int *)words); //@ label freed
	copy = words[3]; //@ label copied
	USE(copy); //@ report use-after-free in after_kfree origin=freed store=copied bucket=freed
}

//@ case grown_object
void grown_object(void)
{
	u8 *bytes = krealloc(kzalloc(32, GFP_KERNEL), 64, GFP_KERNEL); //@ label grown

	kmsan_check_memory(bytes, 64); //@ report uninit-value in grown_object origin=grown uninit.first=32 uninit.last=63 bucket=grown
}

//@ case from_pages
void from_pages(void)
{
	volatile u8 *bytes = (u8 *)__get_free_pages(GFP_KERNEL, 1); //@ label pages

	USE(bytes[PAGE_SIZE]); //@ report uninit-value in from_pages origin=pages bucket=pages
	bytes[0] = 1;
	free_pages((unsigned long)bytes, 1); //@ label pages_freed
	USE(bytes[0]); //@ report use-after-free in from_pages origin=pages_freed
}

static void construct(void *object)
{
	*(int *)object = 1;
}

/* What a constructor sets outlives a free. */
//@ case with_constructor
//@ silent
void with_constructor(void)
{
	struct kmem_cache *cache = kmem_cache_create("built", 32, 0, 0, construct);
	int *object = kmem_cache_alloc(cache, GFP_KERNEL);

	kmem_cache_free(cache, object);
	object = kmem_cache_alloc(cache, GFP_KERNEL);
	USE(*object);
}

//@ case typesafe_by_rcu
//@ silent
void typesafe_by_rcu(void)
{
	struct kmem_cache *cache = kmem_cache_create("typesafe", 32, 0, SLAB_TYPESAFE_BY_RCU, NULL);
	volatile int *object = kmem_cache_zalloc(cache, GFP_KERNEL);

	kmem_cache_free(cache, (int *)object);
	USE(*object);
}

//@ case fresh_area
void fresh_area(void)
{
	u8 *bytes = vmalloc(8 * PAGE_SIZE); //@ label area

	memset(bytes, 0xfe, 8 * PAGE_SIZE - 2);
	USE(READ_ONCE(bytes[0]));
	kmsan_check_memory(bytes, 8 * PAGE_SIZE); //@ report uninit-value in fresh_area origin=area uninit.first=32766 uninit.last=32767
}

/* Metadata belongs to the page, whatever the address and whoever its neighbours are. */
//@ case through_vmap
//@ silent
void through_vmap(void)
{
	struct page *first = alloc_page(GFP_KERNEL), *second = alloc_page(GFP_KERNEL);
	struct page *pages[] = { second, first };
	u8 *bytes = vmap(pages, 2, VM_MAP, PAGE_KERNEL);

	*(volatile u64 *)(bytes + PAGE_SIZE - 4) = 1;
	kmsan_check_memory(page_address(second) + PAGE_SIZE - 4, 4);
	kmsan_check_memory(page_address(first), 4);
	memset(bytes, 0xfe, 2 * PAGE_SIZE);
	vunmap(bytes);
	kmsan_check_memory(page_address(first), PAGE_SIZE);
	kmsan_check_memory(page_address(second), PAGE_SIZE);
}

/* Maps a page until the addresses have gone round, and returns the first mapping after that. */
static noinline u8 *map_next_round(struct page *page)
{
	static struct page *pages[4096];

	for (int i = 0; i < ARRAY_SIZE(pages); i++)
		pages[i] = page;
	for (u8 *last = NULL;; vunmap(last)) {
		u8 *next = vmap(pages, ARRAY_SIZE(pages), VM_MAP, PAGE_KERNEL);

		if (next < last)
			return next;
		last = next;
	}
}

/* An address that comes to mean another page has that page's metadata. */
//@ case address_reused
void address_reused(void)
{
	struct page *fresh = alloc_page(GFP_KERNEL); //@ label fresh
	u8 *bytes = map_next_round(alloc_page(GFP_KERNEL | __GFP_ZERO));

	USE(READ_ONCE(*bytes));
	vunmap(bytes);
	BUG_ON(map_next_round(fresh) != bytes);
	USE(READ_ONCE(*bytes)); //@ report uninit-value in address_reused origin=fresh
}

//@ case fills_beside_guard_pages
//@ silent
void fills_beside_guard_pages(void)
{
	u8 *page = vmalloc(PAGE_SIZE);

	for (size_t size = 0; size <= 128; size++) {
		memset(page, 0xff, size);
		memset(page + PAGE_SIZE - size, 0xff, size);
	}
	kmsan_check_memory(page + PAGE_SIZE - 128, 128);
}

/* The metadata goes to a dummy page, so the fault is on the data's own address. */
//@ case untracked_memory
void untracked_memory(void)
{
	WRITE_ONCE(*HIDE((int *)8), 1); //@ report null-ptr-deref in untracked_memory access.addr=0x8
}
