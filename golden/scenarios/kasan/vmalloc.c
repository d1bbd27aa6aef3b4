/* Virtually contiguous memory. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/mm.h>
#include <linux/vmalloc.h>
#include "../scenario.h"

//@ case overflow
void overflow(void)
{
	char *table = hide(vmalloc(3008));

	//@ generic: report vmalloc-out-of-bounds in overflow read=1 bucket=overflow
	//@ sw,hw: report invalid-access in overflow bucket=overflow
	use(READ_ONCE(table[3008]));
	vfree(table);
}

/* The memory is unmapped, so the access faults whether or not it is reported first. */
//@ case after_free
void after_free(void)
{
	char *table = hide(vmalloc(PAGE_SIZE));

	vfree(table);
	//@ generic: report vmalloc-out-of-bounds in after_free read=1 bucket=after_free
	//@ sw: report invalid-access in after_free read=1 bucket=after_free
	//@ report oops in after_free access.kind=read bucket=after_free
	use(READ_ONCE(table[8]));
}

/* The same bytes can be reached through the pages behind them. */
//@ case in_bounds
//@ silent
//@ output vmalloc address: 1, byte: 7
//@ generic: output tagged: 0
//@ sw,hw: output tagged: 1
void in_bounds(void)
{
	char *table = hide(vmalloc(2 * PAGE_SIZE));
	char *second = page_address(vmalloc_to_page(table + PAGE_SIZE));

	WRITE_ONCE(table[2 * PAGE_SIZE - 1], 7);
	pr_info("vmalloc address: %d, byte: %d\n", is_vmalloc_addr(table), READ_ONCE(second[PAGE_SIZE - 1]));
	pr_info("tagged: %d\n", pointer_tag(table) != 0xff);
	vfree(table);
}

/* Only software tags give a second mapping of a page a tag of its own. */
//@ generic,sw: case mapped_twice
//@ silent
//@ generic: output tagged: 0 0, bytes: 5 5
//@ sw: output tagged: 1 1, bytes: 5 5
void mapped_twice(void)
{
	struct page *page = alloc_page(GFP_KERNEL);
	char *lasting = vmap(&page, 1, VM_MAP, PAGE_KERNEL), *brief = vm_map_ram(&page, 1, -1);

	WRITE_ONCE(*(char *)page_address(page), 5);
	pr_info("tagged: %d %d, bytes: %d %d\n", pointer_tag(lasting) != 0xff, pointer_tag(brief) != 0xff,
		READ_ONCE(*lasting), READ_ONCE(*brief));
	vm_unmap_ram(brief, 1);
	vunmap(lasting);
	__free_page(page);
}
