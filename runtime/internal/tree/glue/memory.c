/* Variants of the allocators, per-CPU memory, and pages that go to a device. */
#include <linux/dma-direction.h>
#include <linux/kmsan.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

unsigned long empty_zero_page[PAGE_SIZE / sizeof(long)] __page_aligned_bss;
DEFINE_STATIC_KEY_FALSE(init_on_alloc);
DEFINE_STATIC_KEY_FALSE(init_on_free);

bool slab_is_available(void) { return true; }

/* All objects share one set of caches. */
kmem_buckets *kmem_buckets_create(const char *name, slab_flags_t flags, unsigned int user_offset,
				  unsigned int user_size, void (*construct)(void *))
{
	return ZERO_SIZE_PTR;
}

void release_pages(release_pages_arg array, int count)
{
	for (int i = 0; i < count; i++)
		put_page(array.pages[i]);
}

void clear_page(void *page) { memset(page, 0, PAGE_SIZE); }
void copy_page(void *to, const void *from) { memcpy(to, from, PAGE_SIZE); }
int pfn_is_map_memory(unsigned long pfn) { return pfn - PHYS_PFN(memstart_addr) < PHYS_PFN(SZ_2G + SZ_64M); }
int is_vmalloc_or_module_addr(const void *addr) { return is_vmalloc_addr(addr); }

unsigned long get_zeroed_page_noprof(gfp_t flags) { return get_free_pages_noprof(flags | __GFP_ZERO, 0); }
void *alloc_pages_exact_noprof(size_t size, gfp_t flags) { return (void *)__get_free_pages(flags, get_order(size)); }
void free_pages_exact(void *addr, size_t size) { free_pages((unsigned long)addr, get_order(size)); }

struct folio *__folio_alloc_noprof(gfp_t flags, unsigned int order, int node, nodemask_t *nodes)
{
	return (struct folio *)alloc_pages(flags | __GFP_COMP, order);
}

unsigned long alloc_pages_bulk_noprof(gfp_t flags, int node, nodemask_t *nodes, int count, struct list_head *list,
				      struct page **array)
{
	for (int i = 0; i < count; i++) {
		struct page *page = array && array[i] ? array[i] : alloc_page(flags);

		if (!page)
			return i;
		if (array)
			array[i] = page;
		else
			list_add(&page->lru, list);
	}
	return count;
}

void *vmalloc_node_noprof(unsigned long size, int node) { return vmalloc(size); }
void *vzalloc_node_noprof(unsigned long size, int node) { return vzalloc(size); }
void *vmalloc_user_noprof(unsigned long size) { return vzalloc(size); }
void *vmalloc_huge_noprof(unsigned long size, gfp_t flags) { return __vmalloc(size, flags); }

void *__vmalloc_node_noprof(unsigned long size, unsigned long align, gfp_t flags, int node, const void *caller)
{
	return __vmalloc(size, flags);
}

/* The one CPU's offset is zero, so its copy is the object itself. */
void __percpu *pcpu_alloc_noprof(size_t size, size_t align, bool reserved, gfp_t flags)
{
	return (void __percpu *)kzalloc(max(size, align), flags);
}

void free_percpu(void __percpu *object) { kfree((void __force *)object); }

/* mm/util.c has these two, but KUnit would then have all of that compiled. */
void kfree_const(const void *text)
{
	if (!is_kernel_rodata((unsigned long)text))
		kfree(text);
}

const char *kstrdup_const(const char *text, gfp_t flags)
{
	return is_kernel_rodata((unsigned long)text) ? text : kstrdup(text, flags);
}

#ifdef CONFIG_KMSAN
void kmsan_handle_dma_buffer(const void *addr, size_t size, enum dma_data_direction direction);

void kmsan_handle_dma(struct page *page, size_t offset, size_t size, enum dma_data_direction direction)
{
	kmsan_handle_dma_buffer(page_address(page) + offset, size, direction);
}
#endif
