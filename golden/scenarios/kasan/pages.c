/* Whole pages, and kmalloc of more than its largest cache holds. */
//@ variant generic --sanitizer kasan
//@ variant sw --sanitizer kasan-sw-tags
//@ variant hw --sanitizer kasan-hw-tags
#include <linux/mm.h>
#include "../scenario.h"

#define LARGE 10000

//@ case page_after_free
void page_after_free(void)
{
	u64 *ring = page_address(alloc_pages(GFP_KERNEL, 2));

	free_pages((unsigned long)ring, 2);
	//@ generic: report use-after-free in page_after_free read=8 bucket=ring
	//@ sw,hw: report invalid-access in page_after_free bucket=ring
	use(READ_ONCE(ring[600]));
}

/* Missed by design by generic KASAN: no redzone lies between pages. */
//@ case page_overflow
void page_overflow(void)
{
	char *a = (char *)__get_free_page(GFP_KERNEL), *b = (char *)__get_free_page(GFP_KERNEL);

	while (with_tag(a, 0) + PAGE_SIZE != with_tag(b, 0)) {
		a = b;
		b = (char *)__get_free_page(GFP_KERNEL);
	}
	//@ generic: silent
	//@ sw,hw: report invalid-access in page_overflow access.kind=write bucket=next
	WRITE_ONCE(hide(a)[PAGE_SIZE], 0);
}

//@ case large_overflow
void large_overflow(void)
{
	char *image = alloc(LARGE);

	//@ generic: report slab-out-of-bounds in large_overflow write=1 bucket=image
	//@ sw,hw: report invalid-access in large_overflow bucket=image
	WRITE_ONCE(image[LARGE], 0);
	kfree(image);
}

//@ generic,sw: case large_after_free
void large_after_free(void)
{
	char *image = alloc(LARGE);

	kfree(image);
	//@ generic: report use-after-free in large_after_free read=1 bucket=large_after_free
	//@ sw: report invalid-access in large_after_free read=1 bucket=large_after_free
	use(READ_ONCE(image[0]));
}

//@ case large_free_the_middle
void large_free_the_middle(void)
{
	char *image = alloc(LARGE);

	kfree(image + 16); //@ report invalid-free in large_free_the_middle bucket=large_free_the_middle
}

//@ case in_bounds
//@ silent
void in_bounds(void)
{
	struct page *pages = alloc_pages(GFP_KERNEL, 1);

	memset(page_address(pages), 1, 2 * PAGE_SIZE);
	__free_pages(pages, 1);
}
