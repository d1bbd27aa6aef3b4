/* Memory that is contiguous only in the address space. */
#pragma once
#include <linux/mm.h>

typedef unsigned long pgprot_t;
#define PAGE_KERNEL 0UL
#define VM_MAP 0x4
#define VM_ALLOC 0x2

void *vmalloc_noprof(unsigned long size) __alloc_size(1);
void *vzalloc_noprof(unsigned long size) __alloc_size(1);
void *__vmalloc_noprof(unsigned long size, gfp_t flags) __alloc_size(1);
void vfree(const void *ptr);
void *vmap(struct page **pages, unsigned int count, unsigned long flags, pgprot_t prot);
void vunmap(const void *ptr);
void *vm_map_ram(struct page **pages, unsigned int count, int node);
void vm_unmap_ram(const void *ptr, unsigned int count);

#define vmalloc(size) vmalloc_noprof(size)
#define vzalloc(size) vzalloc_noprof(size)
#define __vmalloc(size, flags) __vmalloc_noprof(size, flags)
#define vmalloc_user vzalloc
#define vmalloc_node(size, node) vmalloc(size)
#define vmalloc_array(count, size) vmalloc(size_mul(count, size))
#define vcalloc(count, size) vzalloc(size_mul(count, size))
#define vzalloc_node(size, node) vzalloc(size)
#define vmalloc_32 vmalloc
