/* Allocation flags, and pages. */
#pragma once
#include <linux/workqueue.h>

#define __GFP_DMA 0x01U
#define __GFP_HIGHMEM 0x02U
#define __GFP_DMA32 0x04U
#define __GFP_MOVABLE 0x08U
#define __GFP_RECLAIMABLE 0x10U
#define __GFP_HIGH 0x20U
#define __GFP_IO 0x40U
#define __GFP_FS 0x80U
#define __GFP_ZERO 0x100U
#define __GFP_DIRECT_RECLAIM 0x400U
#define __GFP_KSWAPD_RECLAIM 0x800U
#define __GFP_NOWARN 0x2000U
#define __GFP_RETRY_MAYFAIL 0x4000U
#define __GFP_NOFAIL 0x8000U
#define __GFP_NORETRY 0x10000U
#define __GFP_COMP 0x40000U
#define __GFP_ACCOUNT 0x400000U
#define __GFP_MEMALLOC 0x20000U
#define __GFP_NOMEMALLOC 0x80000U
#define __GFP_RECLAIM (__GFP_KSWAPD_RECLAIM | __GFP_DIRECT_RECLAIM)
#define GFP_NOWAIT (__GFP_KSWAPD_RECLAIM | __GFP_NOWARN)
#define GFP_ATOMIC (__GFP_KSWAPD_RECLAIM | __GFP_HIGH)
#define GFP_NOIO (__GFP_KSWAPD_RECLAIM | __GFP_DIRECT_RECLAIM)
#define GFP_NOFS (GFP_NOIO | __GFP_IO)
#define GFP_KERNEL (GFP_NOFS | __GFP_FS)
#define GFP_KERNEL_ACCOUNT (GFP_KERNEL | __GFP_ACCOUNT)
#define GFP_USER GFP_KERNEL
#define GFP_HIGHUSER GFP_KERNEL
#define GFP_DMA __GFP_DMA
#define GFP_DMA32 __GFP_DMA32
#define gfpflags_allow_blocking(flags) (!!((flags) & __GFP_DIRECT_RECLAIM))

#define PAGE_MASK (~(PAGE_SIZE - 1))
#define PAGE_ALIGN(addr) ALIGN(addr, PAGE_SIZE)
#define PAGE_ALIGNED(addr) IS_ALIGNED((unsigned long)(addr), PAGE_SIZE)
#define PAGE_OFFSET 0xfff0000000000000UL
#define PHYS_OFFSET 0x40000000UL
#define MAX_PAGE_ORDER 10
#define NR_PAGE_ORDERS (MAX_PAGE_ORDER + 1)
#define PAGE_ALLOC_COSTLY_ORDER 3
#define PAGE_ALIGN_DOWN(addr) ALIGN_DOWN(addr, PAGE_SIZE)
#define PFN_UP(addr) DIV_ROUND_UP(addr, PAGE_SIZE)
#define PFN_DOWN(addr) ((addr) >> PAGE_SHIFT)
#define PHYS_PFN PFN_DOWN
#define PFN_PHYS(pfn) ((phys_addr_t)(pfn) << PAGE_SHIFT)
#define offset_in_page(ptr) ((unsigned long)(ptr) & ~PAGE_MASK)
#define get_order(size) order_base_2(DIV_ROUND_UP((unsigned long)(size), PAGE_SIZE))

/* Only its address means anything: the kernel keeps the contents to itself. */
struct page { long unused[8]; };
#define __first_page ((struct page *)0xffffc1ffc0000000UL)

#define virt_to_phys(ptr) ((phys_addr_t)(((unsigned long)(ptr) | 0xffUL << 56) - PAGE_OFFSET + PHYS_OFFSET))
#define phys_to_virt(phys) ((void *)((phys) - PHYS_OFFSET + PAGE_OFFSET))
#define __pa virt_to_phys
#define __va phys_to_virt
#define pfn_to_page(pfn) (__first_page + ((pfn) - (PHYS_OFFSET >> PAGE_SHIFT)))
#define page_to_pfn(page) ((unsigned long)((page) - __first_page) + (PHYS_OFFSET >> PAGE_SHIFT))
#define page_to_phys(page) ((phys_addr_t)page_to_pfn(page) << PAGE_SHIFT)
#define virt_to_page(ptr) pfn_to_page(virt_to_phys(ptr) >> PAGE_SHIFT)
#define virt_to_head_page(ptr) compound_head(virt_to_page(ptr))

struct page *__alloc_pages_noprof(gfp_t flags, unsigned int order);
unsigned long get_free_pages_noprof(gfp_t flags, unsigned int order);
void __free_pages(struct page *page, unsigned int order);
void free_pages(unsigned long addr, unsigned int order);
void get_page(struct page *page);
void put_page(struct page *page);
int page_count(const struct page *page);
struct page *compound_head(const struct page *page);
void *page_address(const struct page *page);
bool virt_addr_valid(const void *ptr);
bool is_vmalloc_addr(const void *ptr);
struct page *vmalloc_to_page(const void *ptr);
int set_memory_ro(unsigned long addr, int pages);
int set_memory_rw(unsigned long addr, int pages);

#define alloc_pages(flags, order) __alloc_pages_noprof(flags, order)
#define alloc_pages_node(node, flags, order) alloc_pages(flags, order)
#define alloc_page(flags) alloc_pages(flags, 0)
#define __get_free_pages(flags, order) get_free_pages_noprof(flags, order)
#define __get_free_page(flags) __get_free_pages(flags, 0)
#define get_zeroed_page(flags) __get_free_page((flags) | __GFP_ZERO)
#define __free_page(page) __free_pages(page, 0)
#define free_page(addr) free_pages(addr, 0)
#define page_to_virt page_address
#define kmap page_address
#define kmap_atomic page_address
#define kmap_local_page page_address
#define kunmap(page) ((void)(page))
#define kunmap_atomic(ptr) ((void)(ptr))
#define kunmap_local(ptr) ((void)(ptr))
#define clear_page(ptr) ((void)memset(ptr, 0, PAGE_SIZE))
#define copy_page(to, from) ((void)memcpy(to, from, PAGE_SIZE))
#define nth_page(page, n) ((page) + (n))
#define memcpy_to_page(page, offset, from, size) ((void)memcpy(page_address(page) + (offset), from, size))
#define memcpy_from_page(to, page, offset, size) ((void)memcpy(to, page_address(page) + (offset), size))
#define memzero_page(page, offset, size) ((void)memset(page_address(page) + (offset), 0, size))
/* The block is not split, so the pages beyond the size stay allocated with it. */
#define alloc_pages_exact(size, flags) ((void *)__get_free_pages(flags, get_order(size)))
#define free_pages_exact(ptr, size) free_pages((unsigned long)(ptr), get_order(size))

struct folio { struct page page; };
#define folio_alloc(flags, order) ((struct folio *)alloc_pages((flags) | __GFP_COMP, order))
#define folio_page(folio, n) (&(folio)->page + (n))
#define folio_address(folio) page_address(&(folio)->page)
#define folio_get(folio) get_page(&(folio)->page)
#define folio_put(folio) put_page(&(folio)->page)
#define page_folio(page) ((struct folio *)compound_head(page))
#define virt_to_folio(ptr) page_folio(virt_to_page(ptr))

#define PROT_READ 0x1
#define PROT_WRITE 0x2
#define PROT_EXEC 0x4
#define MAP_PRIVATE 0x02
#define MAP_ANONYMOUS 0x20
struct file;
/* Gives a kernel thread a user buffer. The file must be NULL. */
unsigned long vm_mmap(struct file *file, unsigned long addr, unsigned long size, unsigned long prot,
		      unsigned long flags, unsigned long offset);
int vm_munmap(unsigned long addr, size_t size);

#include <linux/slab.h>
